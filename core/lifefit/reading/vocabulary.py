"""The column names and flag words that are understood without being told."""

import re

from lifefit.reading.cells import folded


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


TIME = _words(
    "time times lifetime lifetimes life ttf futime duration exit 时间 寿命 時間 시간 "
    "zeit laufzeit lebensdauer"
)
TIME_UNITS = _words(
    "t age hours hour hrs h days weeks months years minutes min seconds cycle cycles revolutions "
    "miles mileage km"
)
UNITS = _words("s sec ms d y hr std mi flag code pcs 0/1 1/0 f/s % v kv °c k mpa")
PAIRS = (
    *(("lower", "upper"), ("left", "right"), ("start", "end"), ("low", "high"), ("from", "to")),
    *(("l", "r"), ("l", "u"), ("t1", "t2"), ("start", "stop"), ("begin", "end")),
)
ENTRY = _words("entry entered enter truncation truncated")
#: Flags for which 1 or true is a failure; for which it is a survivor; and that do not say.
FAILURE_FLAGS = _words(
    "status event failed failure fail state death dead died ausfall 状态 状態 상태"
)
SURVIVAL_FLAGS = _words("censored suspended suspension survived survivor alive runout")
UNCLEAR_FLAGS = _words("censor cens censoring censorship")
FLAGS = FAILURE_FLAGS | SURVIVAL_FLAGS | UNCLEAR_FLAGS
NEGATIONS = _words("not non no un never")
COUNT = _words("count counts freq frequency quantity qty 数量")
#: These might be counts, or something else altogether.
PERHAPS_COUNT = _words("n number num failures events units weight weights wt tested anzahl")
GROUPING = _words(
    "group lot batch treat treatment sex supplier vendor site line temp temperature voltage"
)
#: Labels of rows that sum a table up; the second kind could also name a unit.
SUMMARIES = _words("total totals sum mean average avg median mtbf mttf summe mittelwert") | {
    "grand total"
}
PERHAPS_SUMMARIES = _words(
    "min max minimum maximum range n count sd std stdev stddev variance var cv se mode "
    "skewness kurtosis b1 b5 b10 b50"
) | {"std dev", "st dev", "standard deviation", "standard error", "sample variance"}

FAILED = _words(
    "f failed failure fail fails event dead died death d exact e broken uncensored "
    "ausfall ausgefallen 故障 失效 고장"
)
SURVIVED = _words(
    "s suspended suspension suspend susp c censored censor cens survived survivor survive alive "
    "running working ok right right-censored r zensiert 删失 截尾 打ち切り "
    "pass passed runout run-out"
) | {"still running", "run out", "no failure", "not failed"}
TRUE = _words("true t yes y wahr ja vrai oui sí 是")
FALSE = _words("false f no n falsch nein faux non 否")

KNOWN = (TIME | TIME_UNITS | ENTRY | FLAGS | COUNT).union(*PAIRS)


def words_of(name: str) -> list[str]:
    """The words of a column's name, without a unit or a remark in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W_]+", re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", folded(spaced)))
