from .case import Case as Case
from .joining import join_cases as join_cases
from .morning import CaseFile as CaseFile
from .morning import Status as Status
