from tests.store.conftest import both_store, owl_store, store, treebanks

__all__ = ["both_store", "owl_store", "store", "treebanks"]
