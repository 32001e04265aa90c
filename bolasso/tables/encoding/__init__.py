"""From a table to a design: what is learnt of each predictor, and its use on new rows."""
