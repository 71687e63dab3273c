from parser.models.collins.arcs cimport Arcs
from parser.models.collins.cells cimport Cells
from parser.models.collins.choices cimport Choices
from parser.models.collins.gaps cimport Gaps
from parser.models.collins.items cimport Items
from parser.models.collins.lattice cimport Lattice
from parser.models.collins.units cimport Units
