import io

import parser


def rewritten(text, pattern, *operations, **options):
    output = io.StringIO(newline="")
    parser.rewrite(pattern, operations, io.StringIO(text, newline=""), **options).write(output)
    return output.getvalue()
