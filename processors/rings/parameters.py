"""The constants of the finders. docs/models/rings.md gives the models that they belong to."""

# Two names that act alike are a couple, or a coincidence.
FEWEST_MEMBERS = 3
# A group is a ring, and a person is flagged, when that is likelier than not.
FLAGGED = 0.5

# Links

# A link with more names is an address of a carrier, a campus or a proxy, or a placeholder.
MOST_NAMES_ON_A_LINK = 500
# Households share devices, and may all rate what they own. So the first name on each link counts
# for nothing, and a farm is as likely as a household at this many further names: between a family
# of four and five names on one device, or three on each of two.
HOUSEHOLD = 3.5
# Households thin out about sevenfold for each further member who does the same thing.
LOG_ODDS_A_NAME = 2.0
# The chance that independent names on one link pass for a bloc, on any of their stances.
SIGNIFICANCE = 0.05
# Blocs on different links are one group if each has this share of the acts on their target.
JOINING_SHARE = 0.05

# Dissent

# A member of a ring takes another's side this often, and else acts on their own.
COPY_RATE = 0.8
# A side is dissent when an independent name would take it less often than this.
DISSENT = 0.5
# Honest people share misunderstandings, so no one side counts as rarer than this.
RAREST_SIDE = 0.05
FEWEST_SHARED_DISSENTS = 3
# The prior odds that two given names copy each other are 1 in this many times the number of names.
STRANGERS = 1000

# Bounds on work. An act is compared with so many others on each side of it in time, and a name's
# whole record with those of so many names.
NEIGHBOURS, CANDIDATES = 16, 8

# Rushes

DAY = 86_400.0
# Windows from eight weeks, which is a long time to fill an order for reviews, down to five minutes.
WINDOWS = tuple(56 * DAY / 4**step for step in range(8))
# A window is compared with this many of its lengths on each side.
FLANK = 6
# A promotion or a mention in the news can triple a target's share of the traffic.
HONEST_SWING = 3.0
FEWEST_IN_A_RUSH = 4
# Most rushes this surprising are chance. They only say where to look.
LEAST_RUSH = 2.0

# Lockstep

# Smaller blocks turn up among honest people: a few friends, or a pair of things bought together.
FEWEST_IN_A_CREW, FEWEST_JOBS = 6, 3
# Two rushes suggest a block when the cosine of their sets of names is this, which is half of what
# a crew gives that sends six in ten members to each job.
LEAST_OVERLAP = 0.3
# A job has at least this share of the members, and they are at least this part of all who did it.
LEAST_FILL, LEAST_PART = 0.25, 0.2
# No job takes every member for certain, or one absence would clear a name.
SUREST_FILL = 0.9
# People who share a taste meet up to this many times as often as their activity foretells.
AFFINITY = 5.0
# Even where no name ever comes back, one is expected to make this many other acts.
LEAST_RETURNING = 0.05
# So many of a job's members count towards its popularity. Were all to, a crew could hide by size.
MOST_PLACES = 15
# On the median job, a crew's members are this share of the acts beyond the usual number. Among the
# buyers of a new games console, the regulars made up to four fifths.
CREW_SHARE = 0.85
# The prior log-odds of a block. It was picked as the fullest of many thousands.
CREW_LOG_ODDS = -10.0
# Members and jobs were picked for fitting, which gives honest blocks up to these log-odds a cell.
PICKED = 0.5
# A target is no launch if this many others had acted on it before.
ESTABLISHED = 3
# The probability of a block that may as well be fans. It has one voice, and nobody is flagged.
UNPROVEN = 0.4

# Bounds on work. A search grows one block for so many acts, by so many turns.
ACTS_A_SEED, REFINEMENTS = 2000, 3
MOST_JOBS, OUTSIDERS_COMPARED = 64, 500

# Copying. A kappa is agreement corrected for chance, and `NEIGHBOURS` holds here too.

# A member of a cluster follows the others this closely, which leaves room for one slip in seven.
CLUSTER_KAPPA = 0.85
# Two fair workers who know nothing of each other reach about this.
STRANGER_KAPPA = 0.4
# A cluster's validity is 1 if it agrees through the truth alone and outsiders err independently.
# Real crowds share mistakes, so that experts reach less; copiers of a poor source reach far less.
# It strays from these by about `VALIDITY_ERROR` on any amount of data.
EXPERT_VALIDITY, COPIER_VALIDITY, VALIDITY_ERROR = 0.8, 0.2, 0.12
# Most blocs are good workers.
RING_LOG_ODDS = -0.5
# How often a cluster is right on a target whose answer is known.
RIGHT_IF_EXPERT, RIGHT_IF_COPYING = 0.95, 0.65
# Bounds on work: the log Bayes factor that a pair needs to seed a cluster, the steps in which that
# grows, and the passes over the acts that all growth may take.
SEED_EVIDENCE, GROWTH_STEPS, GROWTH_PASSES = 2.0, 6, 20

# Strikes

# Three people who dislike the same three things turn up in any large market.
FEWEST_STRIKERS = 4
# A member who acts on one of the ring's targets takes its side this often.
STRIKE_RATE = 0.9
# The prior log-odds of a block, beyond the cost of picking its targets. Tastes are shared, so sides
# are not quite independent.
STRIKE_LOG_ODDS = -7.0
# The members are compared with so many other names before them, and as many after.
NEARBY = 20
# A name's own share of minority sides starts from so many acts at the scope's share.
PSEUDO_ACTS = 4
# Bounds on work. A minority act is paired with so many of its name's next, and a search grows at
# least so many of the pairs that are this surprising.
STRIKES_PAIRED, FIRST_SEEDS, LEAST_SEED_SURPRISE = 12, 8, 5.0
