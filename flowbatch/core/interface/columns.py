"""The columns that order books share, and the headers that planning systems give them in five languages."""

from flowbatch.core.interface.schema import Field

# Each tuple holds regular expressions for `Field.guesses`, the surest first.
_NO = "(no|nr|num|number|nummer|numero|n|id|code)"
_DATE = "(date|dt|by|by date|on|week|day)"
_OF = "(d|de|di|del)"
NAMES = (
    rf"((prod|production|process|work|works|shop|manufacturing|mfg|planned|job) ?)?(order|ord|job|lot|batch)( ?{_NO})?"
    rf"|(fertigungs|produktions|betriebs|prod ?|fert ?)?auftrags?( ?{_NO})?|(wo|mo|of|fa|odp|los)( ?{_NO})?|aufnr"
    rf"|({_NO} ({_OF} )?)?(of|ordre|ordine|orden|commessa|lot|lotto|lote)"
    rf"( ({_OF} )?(fab|prod|trabajo|lavoro)\w*)?( {_NO})?",
    rf"(sales|customer) order( {_NO})?|({_NO} ({_OF} )?)?(commande|pedido)|reference|ref|no",
    rf"(part|item|material|article|artikel|articolo|articulo|product|teil|teile)( ?{_NO})?|sku",
)
QUANTITIES = (
    r"((order|ord|ordered|total|target|planned|plan|prod|production|open|remaining|lot|batch|input"
    r"|required) ?)?(qty|quantity)"
    r"( ordered| required| to produce)?|gamng"
    r"|(auftrags|soll|gesamt|rest|plan|bestell|los)?menge|stuckzahl|anzahl"
    r"|(quantite|qte|quantita|qta|q ta|cantidad|cant)( (command|ordin|ped|total|plan)\w*)?",
    r"pcs|pieces|stuck|pezzi|piezas|(lot|batch) size|losgrosse",
)
_DUES = (
    rf"(due|promised?|confirmed|committed|deadline)( delivery)?( ?{_DATE})?|date (due|promised)|kundentermin",
    rf"((requested|req|customer|planned) )?(delivery|deliv|del|ship|shipping|dispatch) ?{_DATE}|delivery|"
    rf"(required|requested|req|need|needed|wanted) ?{_DATE}|date (required|needed)|"
    rf"(liefer|wunsch|end|eckend|soll|versand|bedarfs)?termin|"
    rf"(liefer|versand|falligkeits)(datum|woche)|fallig( am|keit)?|"
    rf"((date|data|fecha) ({_OF} )?)?(livraison|echeance|consegna|scadenza|entrega|vencimiento)( \w+)?|delai|plazo|"
    r"(date|fecha) (limite|promise)",
    r"(?!(.* )?(qty|quantity|pcs|bal|balance|amount)\b)(.* )?(due|deadline)( .*)?",
    rf"((basic|planned|scheduled|latest) )?(finish|fin|end|ending) {_DATE}|basic finish",
)
_RELEASES = (
    rf"(earliest start|available|availability|material (ready|available)|ready|released)( {_DATE}| from)?|not before"
    r"|fruhester (start|beginn)(termin)?|verfugbar ab|(debut )?au plus tot|disponibi?le (le|dal|desde)",
)
_PRIORITIES = (r"(order )?prio(rity|ritat|ritaet|rite|rita|ridad)?( (level|code))?|urgency|dringlichkeit",)
HEATS = ("(no of |number of |anzahl )?(heats|schmelzen)|heat count|coulees|colate|coladas", *QUANTITIES)
GRADES = ("(stahl)?(gute|guete|sorte)|werkstoff|nuance|qualit[ay]|qualitat|calidad|alloy|grade (code|no)",)

RELEASE = Field("release", "from", "the earliest start", "release_date release_time", guesses=_RELEASES)
DUE = Field("due", "until", "when it is promised", "d due_date due_time", signed=True, guesses=_DUES)
WEIGHT = Field(
    "weight", "weight", "how much its lateness counts", "w priority", guesses=_PRIORITIES, titled="Priority weight"
)
