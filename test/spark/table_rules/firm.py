"""A Pure model with keys, joins, constraints over `all()` and validations, random rows for it, and a plain count of each rule."""

from table_rules.counting import failing, orphans, repeats

FILES = {
    "firm.pure": """
Class a::Team [
  few: a::Team.all()->size() <= 8,
  named: a::Team.all()->map(t|$t.name)->isDistinct(),
  staffed: a::Person.all()->exists(p|$p.teamId == $this.id),
  funded: a::Person.all()->filter(p|$p.teamId == $this.id).pay->sum() <= $this.budget
] { id: Integer[1]; name: String[0..1]; budget: Integer[1]; }
Class a::Person [
  ownBadge: a::Person.all()->filter(p|$p.badge == $this.badge)->size() == 1,
  knownTeam: $this.teamId->isEmpty() || $this.teamId->toOne()->in(a::Team.all().id),
  modest: $this.pay <= a::Person.all().pay->average() * 2
] { id: Integer[1]; badge: Integer[1]; teamId: Integer[0..1]; bossId: Integer[0..1]; pay: Integer[1]; boss: a::Person[0..1]; }
Association a::Work { team: a::Team[1]; members: a::Person[1..3]; }
###Relational
Database a::Db (
  Table team (id BIGINT PRIMARY KEY, name VARCHAR(9), budget BIGINT)
  Table person (id BIGINT PRIMARY KEY, badge BIGINT, teamId BIGINT, bossId BIGINT, pay BIGINT)
  Join Boss(person.bossId = {target}.id)
  Join Work(person.teamId = team.id)
)
###Mapping
Mapping a::M (
  a::Team: Relational { id: [a::Db]team.id, name: [a::Db]team.name, budget: [a::Db]team.budget, members: [a::Db]@Work }
  a::Person: Relational {
    id: [a::Db]person.id, badge: [a::Db]person.badge, teamId: [a::Db]person.teamId,
    bossId: [a::Db]person.bossId, pay: [a::Db]person.pay, boss: [a::Db]@Boss
  }
)
###DataQualityValidation
DataQualityRelationValidation a::Pay {
  query: |#>{a::Db.person}#->filter(r|$r.pay > 1);
  validations: [
    { name: 'earners'; assertion: rel|$rel->rowCountLowerThan(6); },
    {
      name: 'oneEach';
      assertion: rel|$rel->groupBy(~[teamId], ~[n: r|$r.pay: all|$all->count()])->filter(g|$g.n > 1)->assertRelationEmpty(~[teamId]);
    }
  ];
}
"""
}
OPTIONS = []
ONLY_ON_SPARK = set()


def tables(dice, sizes):
    def optional(most):
        return dice.choice([None, *range(most)])

    teams = [
        {
            "id": dice.randrange(9),
            "name": dice.choice([None, None, *"abcdefgh"]),
            "budget": dice.randrange(12),
        }
        for _ in range(sizes[0])
    ]
    people = [
        {
            "id": dice.randrange(60),
            "badge": dice.randrange(90),
            "teamId": optional(10),
            "bossId": optional(30),
            "pay": dice.choice([0, 1, 2, 3, 9]),
        }
        for _ in range(sizes[1])
    ]
    return {"team": teams, "person": people}


def expected(rows):
    teams, people = rows["team"], rows["person"]

    def members(team):
        return [each for each in people if each["teamId"] == team["id"]]

    def earns(person):
        return person["pay"] > 1

    total, earners = sum(each["pay"] for each in people), sum(map(earns, people))
    return {
        "team": {
            "[id] is unique": repeats(teams, "id"),
            "few": (len(teams) > 8, len(teams), None),
            "named": repeats(teams, "name"),
            "staffed": orphans(teams, "id", people, "teamId"),
            "funded": failing(teams, lambda team: sum(each["pay"] for each in members(team)) > team["budget"]),
            "[members] has invalid size": failing(teams, lambda team: not 1 <= len(members(team)) <= 3),
        },
        "person": {
            "[id] is unique": repeats(people, "id"),
            "ownBadge": repeats(people, "badge"),
            "knownTeam": orphans(people, "teamId", teams, "id"),
            "modest": failing(people, lambda each: each["pay"] > total / len(people) * 2),
            "[bossId] refers to person": orphans(people, "bossId", people, "id"),
            "[team] is mandatory": failing(people, lambda each: each["teamId"] is None),
            "earners": (earners >= 6, earners, None),
            "oneEach": repeats(people, "teamId", earns),
        },
    }  # fmt: skip
