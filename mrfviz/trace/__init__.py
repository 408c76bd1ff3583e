"""Recording a run, replaying its moves, and putting them into words and pictures."""
