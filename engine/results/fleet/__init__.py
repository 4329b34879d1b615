"""The results of a study of vehicles."""
