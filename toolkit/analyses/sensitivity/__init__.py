"""How sure a plan is: draws of the data, each solved for the recommendation's budget."""
