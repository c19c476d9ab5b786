"""The broad search: many small inputs, once each, steered by the code of the subject."""
