"""From files and data frames, as people really have them, to samples."""
