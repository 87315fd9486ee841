import random

import pytest
from babel import Locale

from flowbatch.files.reader.formats.guess import likeliest

LANGUAGES = {
    "gb18030": "zh",
    "cp950": "zh_Hant",
    "cp949": "ko",
    "cp932": "ja",
    "cp1251": "ru uk bg",
    "cp1253": "el",
    "cp1255": "he",
    "cp1256": "ar",
    "cp1252": "de fr es pt sv da",
    "cp1250": "pl cs hu",
    "cp1254": "tr",
}


def is_read_right(names, encoding):
    data = ("lot,heats\n" + "".join(f"{name},5\n" for name in names)).encode(encoding, "replace")
    return data.decode(likeliest(data)) == data.decode(encoding)


@pytest.mark.parametrize("case", [str, str.upper])
@pytest.mark.parametrize(
    ("language", "encoding"), [(name, encoding) for encoding, names in LANGUAGES.items() for name in names.split()]
)
def test_four_short_names_are_enough(language, encoding, case):
    """The names of countries and currencies, which the letter costs were not made from."""
    locale, r = Locale.parse(language), random.Random(0)
    texts = [*locale.territories.values(), *locale.currencies.values()]
    longest = 4 if language[:2] in ("zh", "ko", "ja") else 12
    least = 75 if language == "tr" else 90  # Turkish letters are Icelandic ones in cp1252
    words = sorted({case(word[:longest]) for text in texts for word in text.split() if not word.isascii()})
    assert sum(is_read_right(r.sample(words, 4), encoding) for _ in range(100)) >= least


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gb18030", "冷轧卷一 热轧板 不锈钢管 Φ20圆钢"),
        ("cp1251", "Ст3сп 12Х18Н10Т Лист ШВЕЛЛЕР"),  # noqa: RUF001
        ("cp932", "ｽﾃﾝﾚｽ 鋼板"),
        ("cp949", "강판 철근"),
        ("cp1252", "Ø20 20°C m² m³/h 5€ £5 O’Neil µm 3×4 Nº5 Maß Stück Qtà ±0.1 Ærø"),  # noqa: RUF001
    ],
)
def test_one_name_from_an_order_book(encoding, names):
    assert [name for name in names.split() if not is_read_right([name], encoding)] == []
