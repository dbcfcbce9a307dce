"""How exact the objective is: its noise, and the finest step that it can see."""
