"""Declares the columns that no model has as a field, but that change the work of every model."""

import re
from typing import NamedTuple

from flowbatch.core.interface.columns import QUANTITIES
from flowbatch.core.interface.schema import COMPONENT, TIME, UNIT_TIME, Field, Schema

COUNTED = "counted"  # stands in brackets after the header of a column that has been applied, so that it counts once


class Qualifier(NamedTuple):
    """A `Qualifier` is a column that says something about an order's work, and is known by its header's words."""

    name: str  # by which a column is mapped to it by hand
    pattern: str  # meets the words in lower case, without accents

    def matches(self, *spellings: str) -> bool:
        """Return whether any of these spellings of one header is this column's."""
        return any(re.fullmatch(self.pattern, words) for words in spellings)


_AMOUNT = "(qty|quantity|quantities|pcs|pieces|units|heats|tonnes|menge|stuck|quantite|qte|quantita|qta|cantidad|cant)"
_TO_MAKE = "to (produce|make|manufacture|build|deliver|ship)"
_REPORTED = "received|rcvd|reported|compl?"  # which alone may head anything
_PERHAPS_MADE = "confirmed|invoiced|actual|output|cancell?ed|bestatigte?|stornierte?"
_SHARE = "( (rate|allowance|factor|pct|percent|percentage|in|prozent))?"
_NO = "( ?(no|nr|num|number|nummer|id|code|name))?"
_OF_AN_ORDER = "((prod|production|work|works|shop|manufacturing|sales) )?(order|job|lot|cast|wo|mo)|auftrags?|fa|of"
_OF_A_ROW = "operation|op|step|routing|task|line|heat|prod|production|system|user|current|vorgangs?|fertigungs|anwender"
_STATUS = (
    "status|stat|sts|state|zustand|statut|etat|stato|estado|situacao|stav|stan|durum|allapot|статус|状态|状態|상태"
)


def _amount_that_is(words: str) -> str:
    """Return a pattern for a quantity's header with one of these words, before it, after it or alone."""
    return f"((operation|op) )?({_AMOUNT} ?)?({words})( ?{_AMOUNT})?( {_TO_MAKE}| to date| so far)?"


ORDER_STATUS = Qualifier("status", f"({_OF_AN_ORDER}) ?({_STATUS})|({_STATUS}) (d |de |di |del )?(of|ord\\w+|commande)")
STATUS = Qualifier(
    "status",
    f"{ORDER_STATUS.pattern}|(({_OF_AN_ORDER}) ?)?(({_OF_A_ROW}) ?)?({_STATUS})( (code|text|name|desc\\w*|op\\w*))?",
)
OTHER_STATUS = Qualifier("status", r".*(status|statut)\b.*")  # such as that of the material, or of the payment
QUANTITY = Qualifier(
    "quantity",
    f"{QUANTITIES[0]}|((no|number) of )?(pcs|pieces|units)|{_AMOUNT} {_TO_MAKE}|stuck|pezzi|piezas|aantal|antal|ilosc"
    "|quantidade|(piece |unit )?count|order size",
)
REMAINING = Qualifier(
    "remaining",
    _amount_that_is(
        "open|remaining|remain|rem|outstanding|balance|left|to go|pending|backlog|unfinished"
        "|rest|offene?|restante?s?|reste( a (faire|produire|livrer))?|residu[ao]|rimanente|pendiente|saldo|openstaand"
    )
    + f"|(bal|balance|{_AMOUNT}) due( {_AMOUNT})?|due {_AMOUNT}|(still|yet|left) {_TO_MAKE}|{_TO_MAKE}",
)
PRODUCED = Qualifier(
    "produced",
    _amount_that_is(
        "(already )?(produced|made|completed?|finished|done|delivered|shipped|manufactured)|good"
        "|confirmed yield"
        "|gut|ist|gefertigte?|produzierte?|geliefert|gelieferte|ruckgemeldete?|fertig"
        "|(produite|fabriquee?|realisee?|livree?)s?|prodott[ai]|consegnat[ai]|(producid|fabricad|entregad)[ao]s?"
        "|geproduceerd|geleverd"
    )
    + f"|(heats|tonnes) cast|{_AMOUNT} ({_REPORTED})|({_REPORTED}) {_AMOUNT}",
)
# These are pieces that need not be made in some systems, and something else in others.
PERHAPS_PRODUCED = Qualifier(
    "produced",
    f"{_AMOUNT} ({_PERHAPS_MADE})|({_PERHAPS_MADE}) ?{_AMOUNT}",
)
ENDED_ON = Qualifier(
    "status",
    "(actual|real) (finish|end|completion)( (date|time|date time))?|ist ?end(e|termin|datum)"
    "|(closed|completed|finished|cancell?ed) (on|at|date)|date (closed|completed|finished|cancell?ed)",
)
BEGUN_ON = Qualifier("status", "(actual|real) start( (date|time|date time))?|ist ?start(termin|datum)?|started (on|at)")
PROGRESS = Qualifier("progress", "(percent|pct) (completed?|done)|progress|fortschritt|avancement|avanzamento|avance")
EFFICIENCY = Qualifier(
    "efficiency",
    "((machine|resource|work cent(er|re)|time) )?"
    f"(efficiency|eff|oee|performance|utili[sz]ation|effizienz|(leistungs|nutzungs|zeit)grad"
    f"|efficacite|trs|efficienza|eficiencia){_SHARE}",
)
SCRAP = Qualifier(
    "scrap",
    "((planned|expected|process) )?(scrap|loss|waste|rejects?|shrinkage|ausschuss(quote|faktor)?|(taux de )?rebuts?"
    f"|scart[oi]|merma|desperdicio|uitval){_SHARE}",
)
OVERRUN = Qualifier("scrap", f"(planned )?(over ?run|overage|overs|mehrmenge|zuschuss){_SHARE}")
YIELD = Qualifier(
    "yield",
    f"((planned|expected|process|first pass) )?(yield|fpy|ausbeute|ausbringung|rendement|resa|rendimiento){_SHARE}",
)
BASE_QUANTITY = Qualifier(
    "base_quantity", "base (qty|quantity)|basismenge|bmsch|(quantite de|quantita( di)?|cantidad) base|per( qty)?"
)
BATCH_SIZE = Qualifier(
    "batch_size",
    f"(batch|lot|load) (size|qty|quantity)|{_AMOUNT} per (batch|load)|(los|chargen)grosse|taille d[eu] lot"
    "|dimensione( del)? lotto|tamano del? lote",
)
CAVITIES = Qualifier(
    "cavities",
    f"((no|number) of |mou?ld |active )?(cavities|cavity|cavitation)|({_AMOUNT}|parts) per (cycle|shot|stroke|mou?ld)"
    "|cav|cavs|((no|number) )?up|kavitaten|nester|fachzahl|(nombre d )?empreintes|impronte|cavidades",
)
ITEM = Qualifier(
    "item",
    f"(item|part|product|material|article|artikel|articolo|articulo|produit|prodotto|producto|teile?|sku|model){_NO}",
)
ORDER_LINE = Qualifier(
    "order_line", f"((prod )?order )?(line|pos|position|ligne|riga|linea|posicion){_NO}|asm|assembly seq"
)
VERSION = Qualifier("", f"((routing|route|production|fertigungs) ?)?(version|revision|rev|versione|variante?){_NO}")
CURRENT_STEP = Qualifier(
    "current_step",
    f"((current|curr|next|at|active) (step|op|oper|operation)|(aktueller?|nachster?) (vorgang|arbeitsgang|ag)){_NO}"
    "|(operation|phase) (en cours|actuelle)|(fase|operazione|operacion) (attuale|corrente|actual)",
)
CURRENT_MACHINE = Qualifier(
    "current_machine", f"((current|actual|running on|on|at) (machine|resource)|aktuelle maschine){_NO}|running on"
)
WIDTH = Qualifier(
    "width",
    "((slab|strip|coil|plate|cast|casting|mou?ld|order|ordered|nominal|nom|finished|final|fin|product|target) )?"
    "(width|(brammen|band|giess|soll|fertig)?breite|largeur|larghezza|ancho|anchura)( (in )?(mm|cm|m|in|inch|inches))?",
)

# Those that give a figure or a status, as against naming something.
ABOUT_THE_WORK = (STATUS, REMAINING, PRODUCED, PROGRESS, EFFICIENCY, SCRAP, YIELD, BASE_QUANTITY, BATCH_SIZE, CAVITIES)
OF_AN_OPERATION = ("machine", "operation", "time", "setup", "changeover")  # in a table with a row for each


def mappable(schema: Schema) -> list[str]:
    """Return the names, beside the schema's own fields, to which an order book's columns can be mapped by hand."""
    if not schema.page:
        return []
    names = [qualifier.name for qualifier in ABOUT_THE_WORK]
    if count_field(schema) is None:
        names.append(QUANTITY.name)
    if not schema.layouts:
        names += [ITEM.name, *OF_AN_OPERATION]
    if any(field.by_mass for field in schema.fields):
        names.append(WIDTH.name)
    if schema.has_routes:
        names += [CURRENT_STEP.name, CURRENT_MACHINE.name]
    return [name for name in names if name not in schema]


def count_field(schema: Schema) -> Field | None:
    """Return the field that counts an order's pieces, or None where the model's times are for the whole order."""
    counts = (field for field in schema.fields if field.meaning == "count")
    return next((field for field in counts if field.required or field.name == QUANTITY.name), None)


def is_work_time(field: Field) -> bool:
    """Return whether a field is a time that grows with the quantity, as a setup does not."""
    if field.place:
        return field.time_kind == UNIT_TIME
    return field.meaning == "time" and (field.required or field.name in (COMPONENT, TIME, UNIT_TIME))
