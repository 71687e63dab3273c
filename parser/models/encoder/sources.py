from countdb.errors import CountdbError
CONFIG, TOKENIZER, WEIGHTS = FILES = ("config.json", "tokenizer.json", "model.safetensors")
class EncoderError(CountdbError): pass
