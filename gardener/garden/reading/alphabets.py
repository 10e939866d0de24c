"""What text in each legacy code page looks like."""

# Each language's letters beyond ASCII, roughly from the commonest to the rarest.
_WESTERN = (
    "éèàêçôîâûùïëœüÿ",  # French
    "üäößé",  # German
    "óíáéñúü",  # Spanish
    "ãçáéíóõêúâôà",  # Portuguese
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
_VIETNAMESE = "đàưôáâêạếóộảớờệấốịểủơợầậìíềãắăúọồởụữựứổòặùừỏẽýửẫằễỉũéẩẻĩỗẹỳẳõỡèỹỷẵỵ"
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
    "cp1258": (8, (_VIETNAMESE,)),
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
        # Western
        f"è[{_VOWEL}]|[aeou]è|iè$|èk|[ìù].|ò[{_VOWEL}]|.ñ(?![{_VOWEL}])|[aeiu][øæ]|ø[aií]",
        "^[pt]øe|^ß.|^ÿ[^v]",
        "^ð|.þ|ý(?=.*ý)|ý[aeiou]|[bcdhjkmnpstvz]ð|ç[eijkmnrstv]|(?<![çmlnhfp])ã$|ã[^oes]|[âæ]$",
        f"[{_VOWEL}].*õ(?!e)|[{_VOWEL}]û$|œ(?![uidl])|[{_CONSONANT}]ë",
        # Central European and Baltic
        "ų.|ř[rl]|oč$|[aeiouy]ă",
        f"[{_CONSONANT}][ćńňđďğņļķģŕ](?![{_VOWEL}])|[bcdfgkmpstvz]r?č[{_CONSONANT}]",
        f"ń[{_VOWEL}]|^[ńğěąęů]|[{_VOWEL}][ěůĺŕ]|[{_VOWEL}]ĺ|[{_CONSONANT}]ŕ$|^[ĺŕ]",
        # Any Latin alphabet, then Cyrillic, Greek, and Hebrew, Arabic and Thai
        "[à-öø-ſ]{4}|^[à-öø-ſ]{3}$",
        f"^[ьыъ]|[{_CYRILLIC_VOWEL}][ьыъ]|[бвгджзклмнпрстфхцчшщ]й|^[бвгджзклмнпстфхцчшщ]{{3,}}$",
        "ς.|σ$|[βγδζθκλμξπτφχψ]$|^[αεηιουωβγδζθκλμνξπρστφχψς]{6,}$|[άέήίόύώ].*[άέήίόύώ]",
        "[ךםןףץة].|[כמנפצ]$|^[ะัาำิีึืุู็่้๊๋์]|[เแโใไ]$|[ัิีึืุู็่้๊๋์][ัิีึืุู็]|[เแโใไะา][ัิีึืุู็่้๊๋์เแโใไ]ะ",
    )
)
