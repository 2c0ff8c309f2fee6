"""Simulated noisy functions whose true regret is known."""

from noisyopt.problems.actuator import ActuatorSphere
from noisyopt.problems.base import Problem
from noisyopt.problems.cartpole import Cartpole
from noisyopt.problems.sphere import Sphere

__all__ = ["ActuatorSphere", "Cartpole", "Problem", "Sphere"]
