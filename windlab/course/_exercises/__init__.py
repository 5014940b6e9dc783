"""The inputs, references and common slips behind each lesson's exercises."""
