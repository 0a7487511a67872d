"""The report. It is printed as it is made, so a test that hangs shows where."""


class Report:
    def __init__(self) -> None:
        self.failures = self.untested = 0
        self.unseen: list[str] = []  # chips that could not be asked
        self.silent: list = []  # the tests of chips that were asked, and did not answer
        self.heard: set[str] = set()  # buses on which something answered
        self.settled: list[str] = []
        self.unsettled: dict[str, str] = {}  # by kind of chip

    def ok(self, text: str) -> None:
        print("  ok    " + text)

    def fail(self, text: str) -> None:
        self.failures += 1
        print("  FAIL  " + text)

    def skip(self, text: str) -> None:
        self.untested += 1
        print("  --    " + text)

    def conclude(self) -> bool:
        """Print the end of the report, and return whether nothing failed."""
        if self.settled:
            print("\nLeft open by the datasheets, and settled here:")
            for line in self.settled:
                print("  " + line)
        if self.unsettled:
            print("\nStill open, and beyond this test:")
            for kind in sorted(self.unsettled):
                print("  %s: %s" % (kind, self.unsettled[kind]))
        verdict = "FAILED" if self.failures else "PASSED"
        print("\n%s: %d failed, %d not tested (--)." % (verdict, self.failures, self.untested))
        if self.unseen:
            print("Neither found nor ruled out: " + ", ".join(self.unseen))
        return not self.failures
