from parser.models.combined.forests.hyperedges cimport *
