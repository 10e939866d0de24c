"""The words of column titles in English, German, French, Spanish and Italian.

They are patterns for a title in lower case, without accents, and with spaces for punctuation.
"""

_OWNER = "(?:(?:bamboo|plant) ?)?"
_NUMBER = "(?:number|num|nummer|numero|no|nr|n°|n|id|#)"
_LOST = "[ ?\ufffd]{1,2}"
"""An accented letter, after a program that knows only ASCII."""

DAYS = "days?|tage?|jours?|dias?|giorn[oi]|doy|da[ep]"
WEEKS = "weeks?|wks?|wochen?|kw|semaines?|semanas?|settiman[ae]"

FIRST_CHOICE = {
    "name": [f"{_OWNER}names?", "bamboos?|plants?", "label|species"],
    "rate": [f"{_OWNER}(?:daily )?(?:growth ?)?rates?", "(?:daily )?growth(?: speed)?"],
    "height": [f"{_OWNER}heights?", "(?:initial|current|start|starting) ?height"],
    "station": ["stations?(?: ?(?:number|no|nr|id|#))?"],
    **{
        axis: [f"(?:pos(?:ition)? )?{axis}(?: ?(?:pos|position|coord|coordinate))?"]
        for axis in "xyz"
    },
}
"""A field's titles, best first: "Species" names the bamboos only if there is no "Name".

Gardens in use depend on this order, so new titles go in the table below.
"""

_COORDINATE = (
    "(?:pos|position|posicion|posizione|coord|coordinate|koordinate|coordonnee|coordenada"
    "|coordinata|axis|achse|axe|eje|asse)"
)
SECOND_CHOICE = {
    "name": [
        "(?:pflanzen|bambus)?namen?|noms?|nom[ei]",
        "nombres?|bezeichnung",
        "(?:common|nick|given|display) ?name|nom commun|nombre comun|nome comune|spitzname",
        "bambus|bambous?|bambu(?:es)?|pflanzen?|plantes?|plantas?|piant[ae]|culms?|clumps?",
        "variety|cultivar|sorte|variete|variedad|varieta",
        "(?:latin|botanical|scientific|species|variety|cultivar) name|(?:botanischer|lateinischer)"
        " name|nom (?:latin|botanique|scientifique)|nombre cientifico|nome scientifico",
        "(?:bambus|pflanzen)?art|especes?|especies?|specie|etikett|etiquette|etiqueta|etichetta",
        "(?:plant|bamboo|culm|shoot|stem|clump) ?(?:id|tag|code)",
    ],
    "rate": [
        "(?:growth ?)?rates?|(?:wachstums|wuchs|zuwachs)(?:rate|geschwindigkeit)"
        "|(?:taux|vitesse) (?:de )?(?:croissance|pousse)|(?:tasa|velocidad|ritmo) (?:de )?"
        "crecimiento|(?:tasso|velocita|ritmo) (?:di )?(?:crescita|accrescimento)",
        "growth(?: speed)?|grows|(?:tages|wochen)?(?:wachstum|zuwachs)|croissance|pousse"
        "|crecimiento|crescita|accrescimento",
        "speed|geschwindigkeit|taux|vitesse|tasa|velocidad|tasso|velocita",
    ],
    "height": [
        f"heights?(?: (?:above|from) (?:the )?ground)?|h(?:oe?|{_LOST})hen?|hauteurs?|alturas?"
        "|altezz[ae]",
        "(?:wuchs|pflanzen|halm|start|anfangs)h(?:o|oe)he",
    ],
    "station": [
        f"(?:{_NUMBER} ?(?:de |di )?)?(?:(?:arm|roboter)?stations?|stationen|stn"
        f"|estaci(?:o|{_LOST})n(?:es)?|stazion[ei])(?: ?{_NUMBER})?"
    ],
    "date": [
        "dates?|(?:mess|ablese)?datum|fecha|data|(?:date ?)?time ?stamp|date ?time",
        "measured on|gemessen am|mesuree? le|medid[oa] el|misurat[oa] il",
        "day|when|messtag|tag|jour|dia|giorno",
        f"(?:{DAYS}|{WEEKS})(?: ?{_NUMBER})?(?: (?:after|since|from) [a-z ]+| of (?:the )?year)?",
    ],
    **{axis: [f"(?:{_COORDINATE} ?)?{axis}(?: ?{_COORDINATE})?"] for axis in "xyz"},
}
"""Each may stand among any of the `FILLERS`."""

IF_NUMBERS = {
    "height": "ht|hgt|hght|gr(?:o|oe)sse|taille|talla|alto",
    "station": f"(?:{_NUMBER} ?(?:de |di )?)?(?:sta|stat|statn|staz|poste|postazione)"
    f"(?: ?{_NUMBER})?",
}
"""Titles that have other meanings too, and count only over a column of numbers."""

PERHAPS = {
    "height": "h|alt|haut|tall|how tall|tallness|size|length|l(?:a|ae)nge|longueur|longitud"
    "|lunghezza|tamano|cm",
    "station": f"(?:{_NUMBER} ?(?:de |di )?)?(?:(?:arm|robot) )?(?:st|est|pos|position"
    "|slot|stop|spot|(?:stell)?platz|standort|emplacement|posicion|puesto|posizione|posto|arm|robot)"
    f"(?: ?{_NUMBER})?",
}
"""Titles that are too vague to use, and too like the field to pass over in silence."""

MENTIONS = {
    "height": r"height|h(?:o|oe)he\b|hauteur|altura|altezza|\b(?:ht|hgt)\b",
    "station": r"station(?!ary|ery)|estacion|stazion|\bstn\b",
}
"""So is a longer title with one of these in it, unless it also has one of `SOMETHING_ELSE`."""

_ABOUT_IT = "old|prev|former|note|comment|date"
SOMETHING_ELSE = {
    "height": rf"\b(?:{_ABOUT_IT}|max|min|matur|adult|final|full|ultimate|eventual|expected|typical"
    "|target|goal|limit|desired|ideal|allowed|cut|trim|prun|pot|planter|container|fence|wall|bed"
    "|hedge|window|view|sea|last year|planted|planting|purchase|bought|gain|change|diff|error|rank"
    "|end|ziel|soll|schnitt|topf|zaun|meer|nn|vorjahr|cible|coupe|cloture|objetivo|corte|maceta"
    "|valla|massim|obiettivo|taglio|vaso)",
    "station": rf"\b(?:{_ABOUT_IT}|weather|rain|water|irrigation|train|bus|dist|wetter|meteo)",
}

PERIODS = {
    r"daily|t(?:a|ae)glich\w*|quotidien\w*|journalier\w*|diari[oa]|giornalier[oa]": "day",
    r"weekly|w(?:o|oe)chentlich\w*|hebdomadaire|semanal|settimanale": "week",
    r"hourly|st(?:u|ue)ndlich\w*|horaire|horari[oa]|orari[oa]": "hour",
    r"monthly|monatlich\w*|mensuel\w*|mensual|mensile": "month",
    r"yearly|annual|j(?:a|ae)hrlich\w*|annuel\w*|anual|annu[oa]|annuale": "year",
}

FILLERS = (
    "of|the|der|des|de|du|la|l|d|del|della|dello|di|bamboo|plant|culm|stem|cane|shoot|stalk|bambus"
    "|pflanze|halm|bambou|plante|chaume|tige|bambu|planta|tallo|pianta|culmo|arm|robot|roboter|bras"
    "|brazo|braccio|current|now|today|todays|s|present|latest|actual|initial|start|starting|measured"
    "|measurement|reading|approx|estimated|average|avg|mean|aktuelle?[sr]?|heute|gemessene?|messung"
    "|mittlere[sr]?|actuel(?:le)?|initiale|mesuree?|moyenne?|inicial|medid[oa]|medicion|medi[oa]"
    "|attuale|iniziale|misurat[oa]|misura|misurazione|rilevazione|releve"
)
"""Words that leave a title's meaning as it is."""

NOTES = r"notes?|comments?|remarks?|notiz\w*|bemerkung\w*|kommentar\w*|remarques?|comment\w+|notas?"
