"""JSON Schemas and the reference pages, made from the models that the robot itself uses."""
