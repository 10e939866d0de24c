"""What text in each legacy code page looks like."""

# Each language's letters beyond ASCII, roughly from the commonest to the rarest.
_WESTERN = (
    "éèàêçôîâûùïëœüÿ",  # French
    "üäößé",  # German
    "óíáéñúüºª",  # Spanish
    "ãçáéíóõêúâôàºª",  # Portuguese
    "àèùòéì",  # Italian
    "óàéèíçòúïü",  # Catalan
    "äöåé",  # Swedish, Finnish
    "åøæé",  # Danish, Norwegian
    "ëéïèöü",  # Dutch
    "ðáíóþæúöýé",  # Icelandic
    "äõüöšž",  # Estonian
)
_CENTRAL = (
    "íáéřěýžčšůúňťďó",  # Czech
    "áíýčžéúšľťôňóäďĺŕ",  # Slovak
    "łęąóżśćńź",  # Polish
    "áéóöíőüúű",  # Hungarian
    "čšžćđ",  # Croatian, Slovene
    "ăţşîâ",  # Romanian
)
_BALTIC = ("šėįųąžūčę", "āēīšūļņžķģč")
_CYRILLIC = (
    "оаеинтрслвкмпдуяыьзбгйчюхжшцщфэёъ",  # Russian, Bulgarian
    "оаніивртекслдумпзяьбгчйхжцюшєїщфґ",  # Ukrainian
    "аиоенрстукдвмплјзгбчшцжњћљхфђџѓќѕ",  # Serbian, Macedonian
    "анірыесткмлодвупзяьцбўгчйэхшжюфё",  # Belarusian
)

# The code page, how unexpected it is in bits, and its languages.
LATIN_PAGES = {
    "cp1252": (0, _WESTERN),
    "cp1250": (3, _CENTRAL),
    "cp1254": (4, ("ıüşçğöİâî",)),
    "cp1257": (6, _BALTIC),
    "mac-roman": (7, _WESTERN),
    "cp850": (7, _WESTERN),
}
OTHER_PAGES = {
    "cp1251": (3, _CYRILLIC),
    "cp1253": (5, ("αοτεινρσμπκηυλςίόάέδγωήχύθφώβξζψϊΐϋΰ",)),
    "cp1255": (6, ("יוהלתרמאבנשקםדפעחכסןצטגזךףץ",)),
    "cp1256": (6, ("المينروتدةبعفسكحقأجصهطخشإزضىغئثذءظآؤ", "ارديهنتمبوسشکلفزگخپجقعحصطآغضچظذثژئ")),
    "cp874": (7, ("านร่อก้งเมัยลีดวทิตสบไหปคแขพะจชื็ใุูโผ์ถำซึฟศภณญธษฉฐฝฮๆฤฏ๊ฎฒฑฬ๋ฆฌฯ",)),
    "cp866": (8, _CYRILLIC[:1]),
}
# The ranges of two-byte codes that hold everyday characters, and each one's cost in bits.
WIDE_PAGES = {
    "cp932": ((0x8140, 0x8396, 7.0), (0x889F, 0x9872, 10.5)),
    "cp936": ((0xA1A1, 0xA3FE, 11.5), (0xB0A1, 0xD7F9, 11.0)),
    "cp949": ((0xB0A1, 0xC8FE, 9.8),),
    "cp950": ((0xA140, 0xA17E, 11.5), (0xA440, 0xC67E, 11.5)),
}

_VOWEL = "aeiouyáéíóúýàèìòùâêîôûäëïöüãõåæøœěůąęőűăıėįųūāēī"
_CONSONANT = "bcdfghjklmnpqrstvwxz"
_CYRILLIC_VOWEL = "аеиоуыэюяёіїєъ"
# Spellings that the languages above hardly use, and that a wrong code page often gives.
MISSPELLINGS = "|".join(
    (
        f"è[{_VOWEL}]|[aeou]è|[ìù].|ñ(?![{_VOWEL}])|ø[aeiíá]|[aeiu][øæ]|^ð|.þ|ý.*ý|^ß|^ÿ",
        f"[{_VOWEL}].*õ(?!e)|[{_VOWEL}]û$|œ(?![uidl])|[ºª].",
        f"[{_CONSONANT}][ćńňđďğņļķģŕ](?![{_VOWEL}])|[bcdfgkmpstvz]r?č[{_CONSONANT}]|ř[rl]",
        f"ń[{_VOWEL}]|^[ńğěąęů]|[{_VOWEL}][ěůĺŕ]|[{_VOWEL}]ĺ|[{_CONSONANT}]ŕ$|^[ĺŕ]",
        "[à-öø-ſ]{4}|^[à-öø-ſ]{3}$",
        f"^[ьыъ]|[{_CYRILLIC_VOWEL}][ьыъ]|[бвгджзклмнпрстфхцчшщ]й|^[бвгджзклмнпстфхцчшщ]{{3,}}$",
        "ς.|σ$|[βγδζθκλμξπτφχψ]$|^[αεηιουωβγδζθκλμνξπρστφχψς]{6,}$|[άέήίόύώ].*[άέήίόύώ]",
        "[ךםןףץة].|[כמנפצ]$|^[ะัาำิีึืุู็่้๊๋์]|[เแโใไ]$|[ัิีึืุู็่้๊๋์][ัิีึืุู็]|[เแโใไะา][ัิีึืุู็่้๊๋์เแโใไ]ะ",
    )
)
