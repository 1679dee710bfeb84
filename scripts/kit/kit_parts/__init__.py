"""The parts of the card kit. Each step runs in a process of its own, in an empty folder."""
