"""``design auto``, entered by ``solve``."""
