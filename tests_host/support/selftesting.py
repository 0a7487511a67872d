"""Reading the self-test's report."""


def failures(lines):
    return [line[8:] for line in lines if line.startswith("  FAIL")]


def says(lines, text):
    return any(text in line for line in lines)
