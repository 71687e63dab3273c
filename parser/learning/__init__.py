"""What models share in order to learn.

Read `contract` and `engines` first: they say what a model gives the rest of the program. `online`
is how a fitted model learns new trees and corrections. `linear` and `neural` are the two kinds of
scorer, and `backoff` is for those made of counts. The other modules are small tools.
"""
