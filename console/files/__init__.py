"""Reading and writing what people type: quantities, documents and TOML files."""

from console.files.display import clock_text, format_quantity
from console.files.documents import dump_document, load_document
from console.files.quantities import Scale, parse_number, parse_quantity, quantity_text
from console.files.text import decode_text
from console.files.toml import load_file, read_toml, save_file, write_toml
from console.files.units import split_unit

__all__ = [
    "Scale",
    "clock_text",
    "decode_text",
    "dump_document",
    "format_quantity",
    "load_document",
    "load_file",
    "parse_number",
    "parse_quantity",
    "quantity_text",
    "read_toml",
    "save_file",
    "split_unit",
    "write_toml",
]
