from parser.models.collins.decoding.cells cimport Cells
from parser.models.collins.decoding.items cimport Items
from parser.models.collins.decoding.joins cimport Joins
from parser.models.collins.decoding.lattice cimport Lattice
