"""Knows the headers of a table with a row for each operation."""

import re
from collections.abc import Collection

from flowbatch.core.interface.schema import CHANGEOVER, MACHINE, TIME, Schema
from flowbatch.files.reader.headers.headings import ParsedHeader, missing_from

_NUMBERED = "( (no|nr|id|code|name))?"
A_MACHINE = re.compile(
    r"(machine|resource( group| grp)?|(work ?)?(cent(er|re)|station)|wc|maschine|arbeitsplatz|poste( de \w+)?"
    rf"|macchina|maquina|centro( d[ei] \w+)?){_NUMBERED}"
)
A_STEP = re.compile(rf"(operation|op|step|process|stage|vorgang|arbeitsgang|operazione|operacion|fase){_NUMBERED}")
A_SEQUENCE = re.compile(rf"((operation|op|oper|routing) )?(sequence|seq|oper|folge|sequenza|secuencia){_NUMBERED}")
KINDS_OF_TIME = {
    "time": re.compile(
        r"(est )?((run|prod|processing|process|operation|op|machine|cycle|unit|std|standard|work|expected) )?"
        r"(time|duration|hours|minutes)( per (piece|unit|part))?"
        r"|run|cycle|(bearbeitungs|stuck|lauf)?zeit|dauer|duree|temps|tempo|durata|tiempo|duracion"
    ),
    "setup": re.compile(r"(est )?set ?up( time| hours)?|rust(zeit|en)|reglage|attrezzaggio|preparacion"),
    CHANGEOVER: re.compile(r"change ?over( time| hours)?|umrust(zeit|en|ung)"),
}


def heads_operations(schema: Schema, headers: Collection[ParsedHeader], mapped: Collection[str]) -> bool:
    """Return whether headers name an order, a machine and a time. The planner has `mapped` some to these names."""
    if schema.has_routes:
        return not missing_from(schema, {*mapped, *(name for header in headers for name in header.hinted)})
    if not schema.page or schema.layouts:
        return False
    name = schema.fields[0].name
    words = [header.unitless_words for header in headers]
    has_name = name in mapped or any(name == header.field or name in header.hinted for header in headers)
    has_machine = MACHINE in mapped or any(A_MACHINE.fullmatch(each) or A_STEP.fullmatch(each) for each in words)
    return has_name and has_machine and (TIME in mapped or any(map(KINDS_OF_TIME[TIME].fullmatch, words)))
