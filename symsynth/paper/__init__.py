"""The cases and claims of Kerry M. Soileau, Optimal Synthesis of Multiple Algorithms."""

SOURCE = "Kerry M. Soileau, “Optimal Synthesis of Multiple Algorithms”"
