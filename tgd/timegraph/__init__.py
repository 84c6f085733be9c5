"""The timegraph of Gerevini and Schubert (Artificial Intelligence 74, 1995), kept live."""
