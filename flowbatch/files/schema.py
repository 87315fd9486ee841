"""The columns of each kind of table, and the other names that they go by."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

# "from" and "until" are points in time: a date alone means the day's start for one, and its end for the other.
Meaning = Literal["name", "text", "count", "time", "weight", "from", "until"]
COMPONENT = "component"  # stands for any number of `<name>_time` columns


@dataclass(frozen=True)
class Field:
    name: str
    meaning: Meaning
    help: str
    aliases: str = ""
    required: bool = False
    signed: bool = False


@dataclass(frozen=True)
class Schema:
    page: str
    noun: str
    limit: str
    fields: tuple[Field, ...]

    def __getitem__(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)


def key(header: str) -> str:
    """A header without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


_RELEASE = Field("release", "from", "the earliest start", "release_date release_time")
_DUE = Field("due", "until", "when it is promised", "d due_date due_time", signed=True)
_WEIGHT = Field("weight", "weight", "how much its lateness counts", "w priority")

SCHEMAS = {
    "steel": Schema(
        "Steel line",
        "lot",
        "lots",
        (
            Field("lot", "name", "the lot's name", "batch order job name lot_no lot_id"),
            Field("heats", "count", "the number of heats", "b size quantity qty", required=True),
            Field("aod_time", "time", "AOD time for one heat", "p1 m1_time", required=True),
            Field("caster_time", "time", "casting time for one heat", "p2 m2_time ccm_time", required=True),
            Field("aod_setup", "time", "AOD setup before the lot", "U1 eaf_setup aod_setup_time eaf_setup_time"),
            Field("caster_setup", "time", "caster setup before the lot", "U2 ccm_setup caster_setup_time"),
            Field("aod_removal", "time", "AOD clean-up after the lot", "R1 aod_removal_time"),
            Field("caster_removal", "time", "tundish change after the lot", "R2 tundish_change caster_removal_time"),
            Field("grade", "text", "the steel grade", "steel_grade"),
            _RELEASE,
            _DUE,
            _WEIGHT,
        ),
    ),
    "unit": Schema(
        "Unit-job batching",
        "order",
        "orders",
        (
            Field("order", "name", "the order's name", "name order_no order_id"),
            Field("quantity", "count", "the number of units", "n qty jobs units", required=True),
            Field("setup_1", "time", "setup for each batch on machine 1", "s1 setup_time_1", required=True),
            Field("setup_2", "time", "setup for each batch on machine 2", "s2 setup_time_2", required=True),
            Field("unit_time_1", "time", "time for one unit on machine 1", "p1"),
            Field("unit_time_2", "time", "time for one unit on machine 2", "p2"),
            Field("max_batch", "count", "the most units in a batch"),
        ),
    ),
    "assembly": Schema(
        "Assembly batching",
        "job",
        "jobs",
        (
            Field("job", "name", "the job's name", "order name job_no job_id"),
            Field(COMPONENT, "time", "a component machine's time, such as body_time", required=True),
            Field("assembly_time", "time", "the job's assembly time", "p_2", required=True),
            _DUE,
            _WEIGHT,
            _RELEASE,
        ),
    ),
}
CHANGEOVERS = Schema(
    "",
    "changeover",
    "lots",
    (
        Field("from", "text", "the grade before", "from_grade", required=True),
        Field("to", "text", "the grade after", "to_grade", required=True),
        Field("time", "time", 'the extra caster time, or "never"', "changeover changeover_time", required=True),
    ),
)
DOWNTIME = Schema(
    "",
    "stop",
    "lots",
    (
        Field("resource", "text", '"aod" or "caster"', "machine", required=True),
        Field("start", "from", "when the stop begins", "from start_time", required=True, signed=True),
        Field("end", "until", "when the stop ends", "to until end_time", required=True, signed=True),
    ),
)
