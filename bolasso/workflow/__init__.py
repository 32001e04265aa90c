"""From a table to a result: the one way that the command, configs and estimators take."""
