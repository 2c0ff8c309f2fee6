"""The default method against four peers on the bbob functions, with noise added."""
