"""The parts that propose points. They take turns, and each hears of every result."""
