from .account import EnergyAccount as EnergyAccount
from .account import account_for_energy as account_for_energy
