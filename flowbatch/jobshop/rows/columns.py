"""The columns of a job shop's order book, and the headers that planning systems give them."""

from dataclasses import replace

from flowbatch.core.interface.columns import DUE, NAMES, QUANTITIES, RELEASE, WEIGHT
from flowbatch.core.interface.schema import (
    DONE,
    LEAD_TIME,
    MACHINE,
    PARENT,
    PARENT_STEP,
    SETUP,
    STEP,
    TIME,
    UNDER_WAY,
    UNIT_TIME,
    Field,
    Layout,
    Schema,
)

# Each tuple holds regular expressions for `Field.guesses`, the surest first.
_NO = "( ?(no|nr|num|number|nummer|numero|id|code|name))?"
_PLANNED = "((est|estimated|planned|plan|std|standard|target|expected) )?"
_LENGTH = "( (time|hours|hrs|minutes|mins))?"
# Odoo calls an operation a work order, so that name comes second.
_ORDERS = (f"(manufacturing|production|prod) order{_NO}|mo{_NO}", *NAMES, "name")
_ITEMS = (
    f"(item|part|product|material|article|artikel|articolo|articulo|produit|prodotto|producto|teile?|sach|sku){_NO}"
    "|matnr|(production|manufactured) item|item to manufacture|source no",
)
_QUANTITIES = (
    "(operation|op|run|job|wo) (qty|quantity)|vorgangsmenge|(qty|quantity) to (manufacture|make|build)|for quantity",
    *QUANTITIES,
)
_STEPS = (
    "(operation|oper|opr|op|step|routing) ?(no|nr|num|number|seq|sequence)|operation activity|vornr"
    "|(vorgangs?|arbeitsgang|afo|ag) ?(nr|nummer)"
    "|(no|n|numero) (d |de |di )?(operation|operazione|operacion|fase|phase)",
    "operation|oper|op|activity|vorgang|arbeitsgang|afo|ag|operazione|operacion|fase|phase|bewerking",
    f"(sequence|seq|folge|sequenza|secuencia){_NO}",
    f"(operation|process|stage|task){_NO}",
)
SINGLE_MACHINES = f"(machine( cent(er|re))?|resource|equipment|maschinen?|anlage|macchina|maquina|ressource){_NO}"
WORK_CENTRES = (
    f"((work ?)?(cent(er|re)|ctr)|(resource|machine) ?(group|grp)|wc|arbeitsplatz(gruppe)?|arbpl|maschinengruppe"
    rf"|workstation type|poste de \w+|centro( d[ei] \w+)?|werkplek){_NO}"
)
STATIONS = f"((work ?)?station|poste){_NO}"
_MACHINES = (SINGLE_MACHINES, STATIONS, WORK_CENTRES)
_SETUPS = (
    f"{_PLANNED}(machine )?(set ?up|set(?= h)){_LENGTH}|rue?st(zeit|en)|tr"
    "|((temps|tempo|tiempo) (d[ei] )?)?(reglage|preparation|attrezzaggio|preparacion)|insteltijd",
    f"(change ?over|tear ?down|clean ?up){_LENGTH}|abrue?st(zeit|en)",
)
_UNIT_TIMES = (
    f"{_PLANNED}(unit|piece|cycle){_LENGTH}(?<!unit)(?<!piece)"
    "|(run |processing )?(time|hours|minutes) per (unit|piece|part)"
    "|te|(stue?ck|takt|zyklus|einzel)zeit|temps (unitaire|de cycle)|(tempo|tiempo) (unitario|(d[ei] )?ciclo)|stuktijd",
)
_TIMES = (
    f"{_PLANNED}(run|prod|processing|process|operation|op|machine|machining|work)"
    " ?(time|duration|hours|hrs|minutes|mins)"
    "|run|processing|(bearbeitungs|lauf|maschinen)zeit|bearbeiten|temps (d execution|operatoire)"
    "|(tempo di|tiempo de) (lavorazione|esecuzione|ejecucion|proceso)",
    f"{_PLANNED}(total )?(time|duration|hours|minutes)( in mins)?|duration expected|(vorgabe|gesamt)?zeit|dauer"
    "|duree( (prevue|attendue))?|temps|tempo|durata|tiempo|duracion",
)
_LEAD_TIMES = (
    "(wait|waiting|move|transport|transit|cooling|curing|drying|outside|subcontract(ing)?) (time|hours|days|minutes)"
    "|(outside|subcontract(ing)?) lead time|days out|(liege|transport|abkuhl)zeit|planned delivery time",
)
_FAMILIES = (f"((set ?up|product|part) )?family{_NO}|set ?up (group|code|key)|rue?st(gruppe|familie)|famil(ie|le|ia)",)
_TRANSFERS = (
    "(min(imum)? )?(send ahead|transfer)( (batch|lot))?( (qty|quantity|size))?|(mindest)?weitergabemenge"
    "|lot de transfert",
)
_PARENTS = (
    f"(parent|superior) (order|job|wo|mo|(work|prod|production) order){_NO}|goes into|ubergeordneter auftrag"
    "|of parent|ordine padre|orden padre",
)
_DUES = (*DUE.guesses, "(expected|planned) (delivery|end|finish)( date)?")

COLUMNS = (
    Field("order", "name", "the order's name", "job order_no order_id", guesses=_ORDERS, of_order=True),
    Field("item", "text", "the article that it makes", guesses=_ITEMS, of_order=True),
    Field("quantity", "count", "the number of pieces", "qty", guesses=_QUANTITIES, of_order=True),
    Field(STEP, "text", "the step's number; rows that share one are alternatives", "step_no", guesses=_STEPS),
    Field(MACHINE, "text", "a machine or a work centre that can take the step", guesses=_MACHINES),
    Field(SETUP, "time", "the setup, once for the order", "setup_time", guesses=_SETUPS),
    Field(UNIT_TIME, "time", "the time for one piece", guesses=_UNIT_TIMES, titled="Time for a piece"),
    Field(TIME, "time", "the time for the whole order", guesses=_TIMES, titled="Time for the order"),
    Field(LEAD_TIME, "time", "time that passes after the step, without a machine", guesses=_LEAD_TIMES),
    Field("family", "text", "operations of one family share a setup, or an oven's load", guesses=_FAMILIES),
    replace(DUE, guesses=_DUES, of_order=True),
    replace(WEIGHT, of_order=True),
    replace(RELEASE, of_order=True),
    Field(DONE, "amount", "the pieces that are through this step", "pieces_done", titled="Pieces done"),
    Field(UNDER_WAY, "text", '"yes" if it is on the machine now; if blank, it is once pieces are done', "underway"),
    Field("transfer", "amount", "the pieces that move on together", guesses=_TRANSFERS, titled="Transfer batch"),
    Field("size", "amount", "how much of an oven's capacity the order takes", of_order=True),
    Field(PARENT, "text", "the order that this one goes into", guesses=_PARENTS, of_order=True),
    Field(PARENT_STEP, "text", "the parent's step that needs it, if not the first", "parent_operation", of_order=True),
)
_LAYOUTS = (
    Layout("operation", ("order", MACHINE, TIME), (UNIT_TIME,), repeats=True),
    Layout("operation", ("order", MACHINE, UNIT_TIME), (TIME,), repeats=True),
)

SCHEMA = Schema("Job shop", "order", "orders", COLUMNS, _LAYOUTS, "operation_rows")
