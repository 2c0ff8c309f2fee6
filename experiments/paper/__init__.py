"""The experiments of Cauwet, Liu, Rozière and Teytaud: their printed tables, and our measurement of them."""
