"""What each statement does.

Preparing a statement checks it, updates the scope and returns a step; calling the step does the
work. A whole script is prepared before its first step is called.
"""
