from parser.models.combined.steps cimport *
