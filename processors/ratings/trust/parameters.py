"""The constants of method `trust`. docs/models/ratings.md gives the models that they belong to."""

# The most that someone is suspected for having rated an attacked item, or for the company that
# they keep. It orders a list for review, and flags nobody.
SUSPECTED = 0.4

# Surges

# A rush must be this surprising. Rushes of real customers seldom are, launches aside.
SURGE_SURPRISE = 20.0
# Its mean must differ from the item's other ratings by this share of the scale, and by so many
# standard errors. A launch needs more, since every item has one and first buyers are keen.
LEAST_SHIFT, LEAST_Z, LEAST_Z_AT_LAUNCH = 0.2, 2.5, 4.0
FEWEST_TO_COMPARE_WITH = 3

# Marks

# A shorter record says nothing about a person.
FEWEST_FOR_A_MARK = 5
# An item belongs to a cohort when this share of the cohort rated it, and are this share of its
# raters. Famous items, which attackers use as camouflage, have too many other raters for that.
BELONGING = 1 / 3
# A profile is marked when it lies this many standard deviations out, as one in twenty would.
MARKED_AT = 1.65
# Short profiles are the shortest that together hold this share of the ratings.
SHORT_SHARE = 0.2
# Lookalikes lie within this many times the median member's distance, as all but one in a few
# hundred of a normal do. No trait is known more finely than the second, in standard deviations.
REACH, THINNEST = 2.0, 0.15
# A profile this far out is not of the script at all, so its rating keeps its weight.
FAR_OUT = 2 * REACH
# A copy keeps about this share of its model's ratings.
COPIED_SHARE = 0.5

# Cohorts

# The prior: this many campaigns in a scope, and in a small one no likelier than among this many
# items. Most use an end of the scale, where an account does most.
EXPECTED_CAMPAIGNS, FEWEST_ITEMS, AT_AN_END = 2.0, 200, 0.7
# Each signal shows in about one campaign in three.
CHANCE_OF_SHOWING = 1 / 3
# An item with fewer ratings is not tested, and fewer hits are no evidence. A handful of people who
# were all sold a faulty batch look like any nuke.
FEWEST_RATINGS, FEWEST_HITS = 5, 8
# A share among an item's other raters starts from this many typical raters.
PRIOR_RATERS = 10
# The share of typical raters whose profiles look like copies.
USUAL_COPIES = 0.05
# How far honest shares scatter is chosen among these standard deviations, in log-odds. The fit lets
# this share of the cohorts be attacked, so that an attack does not excuse itself.
SPREADS, OUTLIERS = (0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0), 0.02
# No item weighs more in a fit than this many ratings, however many accounts rate it.
MOST_WEIGHT = 20

# Company

# A user's mean starts from this many ratings at the scope's mean.
PRIOR_RATINGS = 2
# Company this many standard deviations above the scope's mean is halfway to `SUSPECTED`. An honest
# shop's most lenient circles reach about four fifths of it.
LENIENT, LENIENCY_WIDTH = 0.25, 0.04

# Learning from verdicts

# All the unjudged users together weigh as much as this many verdicts. Analysts often report one
# kind only, which says nothing of how common it is, so each beyond this ratio adds as much again.
ANCHOR, BALANCED = 10, 3
PRIOR_PRECISION = 0.5

# Recommending

# A rating weighs this much less for each later one, since tastes move on.
FADE = 0.9
# Dividing by this power of an item's count of ratings keeps the hits from crowding out the rest.
POPULARITY_POWER = 0.2
# Items that earn nothing, or lose, still rank by relevance among themselves.
LEAST_PROFIT = 1e-3
# Relevance, and still more a predicted rating, varies less than the chance of liking that it stands
# for. With these powers, a `profit_weight` of 1 is close to ranking by expected profit.
RELEVANCE_POWER, LIKING_POWER = 2, 4

# Bounds on work

# Fits use a sample of this size. A search looks closely at so many cohorts.
FITTED, MOST_COHORTS = 1000, 64
# The search for copies takes so many of a cohort and of the item's other raters, and so many of
# each one's latest ratings. It passes over items with more raters, on which agreeing says little.
MOST_COMPARED, RIVALS_COMPARED, RATINGS_COMPARED, RATERS_COMPARED = 200, 20, 50, 1500
# A recommendation starts from so many of the user's latest ratings.
MOST_WALKED = 500
