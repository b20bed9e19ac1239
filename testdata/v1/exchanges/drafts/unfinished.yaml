not: [valid
