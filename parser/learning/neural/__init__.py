"""Small neural networks in NumPy.

Read `autograd`, then `layers` and `adam`, which serve any network. `head` is the BiLSTM with
biaffine scorers that parsers share, and `losses` trains it. `storage` keeps weights in a store.
`span_crf` and `sparse` are inner loops.
"""
