"""What a valid input is: a space for each operand, and a type for each knob."""
