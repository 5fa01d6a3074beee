"""Put 24 players in four teams of six, each as alike in level as the club's rules allow."""

import numpy as np

from optimeans import CannotLink, Capacity, MustLink, Size, solve

# Pace and skill out of 100, and whether the player can keep goal. All are invented.
PLAYERS = {
    "Ada": (88, 91, 1), "Ben": (84, 86, 0), "Cai": (91, 80, 1), "Dev": (79, 89, 0),
    "Eli": (86, 77, 0), "Fay": (93, 88, 0), "Gus": (81, 82, 0), "Hal": (85, 48, 0),
    "Ida": (78, 55, 0), "Jon": (90, 41, 0), "Kim": (74, 46, 0), "Lou": (82, 60, 0),
    "Mia": (45, 84, 1), "Ned": (52, 78, 0), "Oli": (38, 88, 0), "Pia": (57, 72, 0),
    "Quin": (48, 69, 0), "Raj": (41, 76, 0), "Sue": (55, 86, 0), "Tom": (35, 38, 0),
    "Uma": (42, 45, 1), "Vic": (29, 33, 0), "Wen": (50, 36, 1), "Zoe": (39, 52, 0),
}  # fmt: skip
names = np.array(list(PLAYERS))
table = np.array(list(PLAYERS.values()))
ratings, keeps_goal = table[:, :2], table[:, 2]
row = {name: number for number, name in enumerate(PLAYERS)}

rules = [
    Size(min=6, max=6),
    Capacity(keeps_goal, min=1),  # a goalkeeper in every team
    MustLink([(row["Pia"], row["Zoe"])]),  # they share a ride
    CannotLink([(row["Ada"], row["Fay"])]),  # both want to be captain
]
result = solve(ratings, 4, rules)

for team, (pace, skill) in enumerate(result.centers):
    members = ", ".join(name + "*" * PLAYERS[name][2] for name in names[result.labels == team])
    print(f"Team {team + 1} (pace {pace:.0f}, skill {skill:.0f}): {members}")
print("* can keep goal\n")
print(f"Status: {result.status}, after {result.seconds:.2f} s")
print(
    f"Sum of squares: {result.wcss:.2f}. No teams within the rules beat {result.lower_bound:.2f}."
)

print("\nWhat if Ada also shared a ride with Ben, and Ben with Fay?")
rides = MustLink([(row["Ada"], row["Ben"]), (row["Ben"], row["Fay"])])
print(solve(ratings, 4, [*rules, rides]).conflict.describe(names))
