"""Plain text: files, encodings, sentences, tokens and spelling."""
