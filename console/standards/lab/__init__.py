"""A lab's own procedures: files of the same steps that the built-in ones use."""

from console.standards.lab.catalogue import find_lab_procedure, lab_catalogue, lab_folder, load_lab_procedure
from console.standards.lab.saving import save_as_lab_procedure

__all__ = ["find_lab_procedure", "lab_catalogue", "lab_folder", "load_lab_procedure", "save_as_lab_procedure"]
