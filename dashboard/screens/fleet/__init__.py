"""The Compare and Export pages of a study of vehicles."""
