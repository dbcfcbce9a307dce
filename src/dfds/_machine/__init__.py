"""The ask/tell state machine: pending and seen points, results, stopping, the stored form."""
