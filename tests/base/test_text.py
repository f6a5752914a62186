import unicodedata

import pytest

from tests.support import ROOT
from tradespace.base._errors import StudyError
from tradespace.base._text import decode

WESTERN = [
    "Größe",
    "5 µm at 20 °C ± 2",
    "l\u2019été à Genève",
    "São João",
    "„Fuß“",
    "€5 per m²",
    "¿Qué?",
]
KOREAN = ["위성", "1호", "A안", "서해 (백령도)", "25℃", "똠방각하", "5 μm"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((text, "cp1252") for text in WESTERN),
        *((text, "cp949") for text in KOREAN),
        *(("위성 é", name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
    ],
)
def test_encodings(text, encoding):
    assert decode(f"{text},1\r\nb,2\rc,3\n".encode(encoding), "f") == f"{text},1\nb,2\nc,3\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Спутник связи".encode("cp1251"), "neither"),
        ("卫星星座".encode("gbk"), "neither"),
        ("衛星コンステ".encode("cp932"), "neither"),
        ("Größe ".encode() + "été".encode("cp1252"), "mixed"),
        ("OPÇÃO".encode("cp1252"), "Windows-1252 or Korean CP949"),
        (b"a\0b, and so on for long enough", "NUL"),
    ],
)
def test_an_encoding_in_doubt_is_named(content, cause):
    with pytest.raises(StudyError, match=cause) as error:
        decode(b"first line\r" + content, "f")
    assert "line 2" in str(error.value)


def test_a_marked_file_is_held_to_its_mark():
    with pytest.raises(StudyError, match="not UTF-8 text, as the file's start is"):
        decode("Größe".encode("utf-8-sig") + b"\xe9", "f")


def test_accents_are_composed():
    assert decode(unicodedata.normalize("NFD", "été 위성").encode(), "f") == "été 위성"


@pytest.mark.parametrize(("title", "encoding"), [("최소 위성 수", "cp949"), ("Größe", "cp1252")])
def test_a_study_in_a_code_page(cli, folder, title, encoding):
    study = (ROOT / "studies" / "fleet-size.toml").read_text()
    (folder / "s.toml").write_bytes(
        study.replace('title = "', f'title = "{title} ').encode(encoding)
    )
    assert cli("run", "s.toml").out.startswith(title)


def test_a_study_copied_from_a_page(cli, write):
    study = (ROOT / "studies" / "fleet-size.toml").read_text()
    copied = "```toml\n" + study.replace(" ", "\N{NO-BREAK SPACE}") + "```\n"
    assert cli("run", write(copied), "--json").json == cli("run", write(study), "--json").json
