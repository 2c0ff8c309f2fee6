"""The default method against its peers on two suites made by others: SimOpt and COCO's bbob-noisy."""
