import pytest

from console.errors import InputError
from console.files import decode_text


@pytest.mark.parametrize("text", ["55 °C, 3 µs, ±2 K", "Größenmaßstäbe", "Société créée à Évry", "AÇÃO"])
def test_western_text_in_windows_1252_is_read(text):
    assert decode_text(text.encode("cp1252")) == text


@pytest.mark.parametrize("data", ["Батарея".encode("cp1251"), "电池制造".encode("gbk"), b"\xeb " + "Müller".encode()])
def test_another_code_page_is_refused_and_not_garbled(data):
    with pytest.raises(InputError, match="save it as plain text in UTF-8"):
        decode_text(data)
