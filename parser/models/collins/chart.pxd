from parser.models.collins.cells cimport Cells
from parser.models.collins.items cimport Items
from parser.models.collins.joins cimport Joins
from parser.models.collins.lattice cimport Lattice
