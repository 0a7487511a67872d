"""What makes a basic driver fit to run unattended. Nothing here knows any chip.

The classes here are mixins, which go before a basic driver among a class's bases. They keep six
rules:

1. Only a request switches on. Reading, mending and restoring never raise an enable bit or pin.
2. Off wins. After an `off()` from anywhere, nothing that was already under way enables anything.
3. Explain or report. A difference that a write of ours can explain is written again. Any other is
   the fault "reset", and the chip is left off.
4. Write what has changed, and no more.
5. Verify before enabling.
6. No check rests on a guess. What needs unconfirmed behaviour is probed once.
"""
