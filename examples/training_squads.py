"""Put 24 players in four training squads of six, so that each trains with players like them."""

import numpy as np

from optimeans import CannotLink, Capacity, MustLink, Size, solve

# Made-up ratings out of 100, by shirt number from 0: pace, skill, and 1 for a goalkeeper.
table = np.array([
    (88, 91, 1), (84, 86, 0), (91, 80, 1), (79, 89, 0), (86, 77, 0), (93, 88, 0),
    (81, 82, 0), (85, 48, 0), (78, 55, 0), (90, 41, 0), (74, 46, 0), (82, 60, 0),
    (45, 84, 1), (52, 78, 0), (38, 88, 0), (57, 72, 0), (48, 69, 0), (41, 76, 0),
    (55, 86, 0), (35, 38, 0), (42, 45, 1), (29, 33, 0), (50, 36, 1), (39, 52, 0),
])  # fmt: skip
ratings, keeps_goal = table[:, :2], table[:, 2]
shirts = np.array([f"#{number}" for number in range(len(table))])

rules = [
    Size(min=6, max=6),
    Capacity(keeps_goal, min=1),  # a goalkeeper in every squad
    MustLink([(15, 23)]),  # they share a ride
    CannotLink([(0, 5)]),  # they distract each other
]
result = solve(ratings, 4, rules)

for squad, (pace, skill) in enumerate(result.centers):
    players = np.flatnonzero(result.labels == squad)
    members = ", ".join(shirts[player] + "*" * keeps_goal[player] for player in players)
    print(f"Squad {squad + 1} (pace {pace:.0f}, skill {skill:.0f}): {members}")
print("* can keep goal\n")
print(f"Status: {result.status}, after {result.seconds:.2f} s")
print(
    f"Sum of squares: {result.wcss:.2f}. No squads within the rules beat {result.lower_bound:.2f}."
)

print("\nWhat if #0 also shared a ride with #1, and #1 with #5?")
rides = MustLink([(0, 1), (1, 5)])
print(solve(ratings, 4, [*rules, rides]).conflict.describe(shirts))
