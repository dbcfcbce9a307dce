"""Find the best trade-offs between the metal in a can and what it holds. Needs matplotlib.

The best cans are as high as they are wide, though shapes near that cost only a few percent more.
"""

import math

import matplotlib.pyplot as plt

import dfds

bounds = [(2, 20), (2, 20)]  # The diameter and the height, in cm.
search = dfds.ParetoSearch(bounds, objectives=2, seed=0)

for _ in range(200):
    proposal = search.ask()
    diameter, height = proposal.x
    metal = math.pi * diameter * (diameter / 2 + height)
    volume = math.pi * diameter**2 / 4 * height
    # Every objective is minimized, and an inequality is met at 0 or below: at least 250 ml.
    search.tell(proposal, [metal, -volume], inequalities=[250 - volume])

front = search.front  # The points that no other beats in both, in the order of the first objective.
print("diameter  height  metal, cm²  volume, ml")
for point in front[::10]:
    (diameter, height), (metal, negative_volume) = point.x, point.values
    print(f"{diameter:8.1f}{height:8.1f}{metal:12.0f}{-negative_volume:12.0f}")

plt.scatter([point.values[0] for point in front], [-point.values[1] for point in front], s=10)
plt.xlabel("Metal, cm²")
plt.ylabel("Volume, ml")
plt.savefig("pareto_front.png")
print(f"Wrote pareto_front.png, with all {len(front)} trade-offs")
