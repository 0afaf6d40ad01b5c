"""The method's constants. A pseudo-count is the number of votes or tasks that a prior is worth."""

# A confusion matrix grows with the square of the labels, so past this many they share its rows.
GROUPS = 16
# Tasks of one true label come in this many kinds, which lets workers share their mistakes.
KINDS = 3
KIND_SPREAD = 0.3  # the skill lost on each harder kind; without it the kinds would never differ
NEWCOMER_SKILL = 0.5  # half way between a guess and the truth
SKILL_PSEUDO_COUNT = 2.0  # one number is soon learnt
HABIT_PSEUDO_COUNT = CONFUSION_PSEUDO_COUNT = 10.0  # a row of numbers takes longer
TASK_PSEUDO_COUNT = 6.0  # in all, so that many stray labels do not hide how common one is
COIN_SHARE = 0.35  # the one-coin model's part in the pool, which holds it near a plain vote
# A worker is taken at their word if they stray from their favourite label this often, as a share
# of what the tasks call for. Without this, always giving the commonest label would look accurate.
ENOUGH_VARIETY = 0.5
INVERTED_SKILL = -0.1  # only voters with less in all can make a label win that none of them gave
# Until its voters have cast about this many votes, a task teaches their plain vote rather than the
# posterior. Otherwise a chance pattern in the first few tasks can confirm itself for good.
SETTLING_VOTES = 10

# Newcomers are judged by their cohort: those with one vote, with two, and with up to five. From
# there on, a worker's own record says more.
COHORT_ENDS = (1, 2, 5)
COHORT_PSEUDO_COUNT = 20.0
# Beside this many regular voters, a task's newcomers together have at most this many voices: enough
# to settle a dispute between two, and too few to overrule them.
GUARDING_VOTERS, NEWCOMER_VOICES = 2, 1.5
# An overuser leaves their favourite label less than this share as often as their co-voters do, and
# then meets less than this share of the usual opposition: they leave it only where that is safe.
OVERUSE, SAFE_OPPOSITION = 0.8, 0.55
PET_ANSWER = 3.0  # among many answers, it is enough to give one this many times as often as others
ROLE_ERRORS = 3.0  # standard errors that a role needs, since every worker is tested
ONE_SIDED = 0.95  # a specialist gives one label this often; a few slips are allowed
LEAST_SELECTION = 0.2
RING_SKILL = NEWCOMER_SKILL / 2  # its source is poor, or it would pass for experts
# On a link, a vote is this likely where no outsider has voted, and never less likely than this,
# since people who work side by side share mistakes honestly.
USUAL_AGREEMENT, RAREST_ANSWER = 0.7, 0.2
# Calibration. Gold moves the intercept and the slope by about 1 / sqrt(this) before it must insist.
CALIBRATION_PRECISION = (1.0, 4.0)
LEAST_SLOPE = 0.05  # so that a surer task never gets the lower confidence

# Numbers and sets of labels, which are fitted afresh at each survey.
FIT_STEPS = 5  # weights hardly move after the third
ERROR_PSEUDO_COUNT = 5.0
OUTLYING = 3.0  # standard deviations from the median, past which a number loses its weight
SCATTER_PSEUDO_COUNT = 2.0  # against a task's own scatter, which shows that it is hard
RANK_BANDWIDTH = 0.15  # how far a working person's rank of a task strays from the others'
SIGNAL = 0.2  # a crowd that agrees less than this above chance is too weak to accuse anyone
NUMBER_SIDES = 3  # with finer bands, independent experts would seem to copy
TEMPTING = 2.0  # labels that a task's voters might tick, for each that one of them does
NEWCOMER_RATES = (0.75, 0.25)  # of ticking a true label and a false one: `NEWCOMER_SKILL`

# The worker-state HMM. Its states are inverting, guessing, and four grades of working.
REVIEWED_VOTES = 400
STATE_SKILLS = (0.6, 0.0, 0.1, 0.3, 0.55, 0.85)
STATE_SHARES = (0.04, 0.16, 0.06, 0.16, 0.28, 0.3)
TURNING = 0.001  # the chance, at each vote, that the state is drawn afresh
TURNING_SHARES = (0.1, 0.6, 0.02, 0.04, 0.12, 0.12)  # most who change give up
GUESS_PSEUDO_COUNT = 0.5  # small, so that a constant answer soon earns nothing
MOST_FOR_INVERTING = 4.0  # a rare wrong label would otherwise count as proof of inverting
RECALL = 0.4  # how much better than chance a forgetful worker repeats their answers
LEAST_REPEAT_FACTOR = 0.2  # whoever hashes the task to a label repeats perfectly
MOST_REPEAT_FACTOR = 500.0  # old repeats must not outweigh any amount of good work since
GOOD_SKILL = 0.25  # below it the matrix says what idle votes are worth; above it they are muted
MUTED_ABOVE = 0.7
FLAG_LIFTED_AT = 0.5  # a lucky run should not lift a flag, only for it to be set again
CONSTANT_SHARE = 0.9  # the pattern is `constant` above this share of one label,
GOOD_VOTES = 20  # and `turned` after this many good votes; only then are idle votes muted

# Label switching. A renaming needs a camp that cast this share of the votes, each of whom it
# proves right by this many standard errors.
SMALLEST_CAMP, CAMP_ERRORS = 0.05, 1.5
# Without gold, the consensus gives way to inverters this many times as informative as the rest.
# A flood that captures the first tasks can otherwise leave every honest worker an inverter.
OVERWHELMING = 4

# These bound the work and the number of decisions, and are no part of the model.
LONGEST_FIT = 64  # visits to a worker's votes that one fit of their skill serves
# A flood of constant votes captures a job's first tasks. They must be weighed again soon, before a
# kind of task comes to stand for the label that was lost. At 128 that can be too late.
EVENTS_IN_A_REFRESH = 64
# Gold is checked after so many events, and so many more for each vote that the last check weighed.
EVENTS_IN_A_GOLD_CHECK, EVENTS_A_GOLD_VOTE = 512, 4
COMPARED_GOLD_TASKS, COMPARED_GOLD_VOTES = 400, 4000
NEWS_FOR_A_REVIEW, NEWS_AT_A_FLUSH = 24, 0.1  # in votes' worth of change
NOTABLE, NOTABLE_AT_A_FLUSH = 0.2, 0.02  # how far a confidence must move to be sent again
NOTABLE_PROBABILITY, NOTABLE_ODDS = 0.25, 1.2  # the same for a worker; a flush goes by the odds
FLUSH_VOTES_AN_EVENT, LEAST_FLUSH_VOTES, MOST_FLUSH_VOTES = 100, 2000, 400_000
MOST_FLUSH_PASSES = 40
# The passes end when the mean belief moves less than this. EM can crawl at 0.0005, and then turn.
CONVERGED = 0.0002
# A survey takes this many of the newest votes, and the next comes after as many events. While the
# window is small, it comes after so many events, if they also pay for the window at this rate. A
# flush takes more and pays more, and always for a small one.
SURVEYED_VOTES, SURVEY_EVENTS, SURVEY_VOTES_AN_EVENT = 40_000, 128, 2
SURVEYED_AT_A_FLUSH, FLUSH_SURVEY_VOTES, SMALL_SURVEY = 100_000, 20, 5000
NOTABLE_CALIBRATION = 0.1  # in log-odds; a new calibration has every label weighed again
NOTABLE_WHEN_CALIBRATED = 0.005  # it moves all confidences one way, so small lags would add up
