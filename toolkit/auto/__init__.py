"""The default method of each problem: whatever mix of models and searches does best."""
