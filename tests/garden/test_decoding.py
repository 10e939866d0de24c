import pytest

from tests.garden.samples import read, refusal


def garden_text(names):
    return "name,rate\r\n" + "".join(f"{name},1\r\n" for name in names)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode(tmp_path, mark, encoding):
    names = ["孟宗竹", "Bambú 🎋"]
    garden = read(tmp_path, (mark + garden_text(names)).encode(encoding))
    assert [bamboo.name for bamboo in garden.bamboos] == names


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Bambú"),
        ("cp1252", "Señor Bambú,Größe,Crème brûlée,Søren,São João,Œuvre"),
        ("cp1252", "Café €5 – “big”,O’Brien’s,Phyllostachys × aurea"),
        ("cp1252", "Nº 5,1ª fila"),
        ("cp1252", "ÄÖÜß,é"),
        ("cp1250", "Černý bambus,Žlutý"),
        ("cp1250", "Żółty,Łąka"),
        ("cp1251", "Бамбук"),
        ("cp1251", "Мосо,Чорний бамбук,Їжак"),
        ("cp1253", "Μπαμπού,Μαύρο,Χρυσό"),
        ("cp1254", "Sarı bambu,Yeşil,Kırmızı,Dağ"),
        ("cp1255", "במבוק שחור,במבוק זהוב"),
        ("cp1256", "خيزران أسود,الخيزران الذهبي"),
        ("cp1257", "Zaļais,Dārza bambuss,Mazā ēna,Dīķis"),
        ("cp1258", "Tre vàng,Trúc đen,Tre nư\u0301a,Tâ\u0300m vông,Tre ma\u0323nh tông"),
        ("cp874", "ไผ่ตง,ไผ่สีสุก,ไผ่รวก"),
        ("cp932", "孟宗竹,真竹"),
        ("cp932", "モウソウチク,マダケ"),
        ("cp936", "毛竹,紫竹"),
        ("cp949", "대나무,오죽,왕대"),
        ("cp950", "孟宗竹,綠竹"),
        ("cp850", "Größe,Grün,Bär"),
        ("mac-roman", "Bambou géant,Forêt,Crème"),
    ],
)
def test_a_code_page_gives_the_same_garden_as_utf8(tmp_path, encoding, names):
    text = garden_text(names.split(","))
    assert read(tmp_path, text.encode(encoding)) == read(tmp_path, text)


def test_a_pipe_after_an_accent_is_not_half_an_ideograph(tmp_path):
    text = garden_text(["Bambú", "Doré", "Café", "Città"]).replace(",", "|")
    assert read(tmp_path, text.encode("cp1252")) == read(tmp_path, text)


def test_an_unclear_code_page_is_refused(tmp_path):
    message = refusal(tmp_path, garden_text(["Moso", "오죽"]).encode("cp949"))
    assert message.startswith(", row 3, column A (name): ")
    assert "CSV UTF-8" in message


def test_an_unclear_code_page_does_not_matter_outside_the_names(tmp_path):
    garden = read(tmp_path, "name,rate,notes\nMoso,1,오죽\n".encode("cp949"))
    assert garden.bamboos[0].name == "Moso"


@pytest.mark.parametrize(
    "content",
    [
        "name,rate\nBambú,1\n".encode() + "Größe,2\n".encode("cp1252"),
        "name,rate\n真竹,1\n孟宗竹".encode()[:-1],
        "name,rate\nA,1\nB,2".encode("utf-16")[:-1],
    ],
)
def test_damaged_unicode_is_not_taken_for_a_code_page(tmp_path, content):
    assert refusal(tmp_path, content).startswith(", row 3: the text is not valid UTF-")
