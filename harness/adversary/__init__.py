"""Search for the inputs on which the solver and the roundings do worst."""
