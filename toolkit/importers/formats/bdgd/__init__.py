"""The BDGD: the geodatabase in which each Brazilian distributor reports its network to ANEEL."""
