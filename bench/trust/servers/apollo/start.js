import { randomUUID } from 'node:crypto';
import { ApolloServer } from '@apollo/server';
import { ApolloServerPluginUsageReportingDisabled as noReporting } from '@apollo/server/plugin/disabled';
import { startStandaloneServer } from '@apollo/server/standalone';
import { GraphQLError } from 'graphql';

const tasks = [];
const base64 = (text) => Buffer.from(text).toString('base64');
const typeDefs = `
  type Task { id: ID!, title: String!, done: Boolean!, createdAt: String!, doneAt: Float, due: String! }
  type Edge { cursor: String!, node: Task! }
  type Page { edges: [Edge!]!, endCursor: String, total: Int! }
  type Query { task(id: ID!): Task, tasks(first: Int!, after: String): Page! }
  type Mutation { add(title: String!): Task!, finish(id: ID!): Task! }`;
function find(id) {
  const task = tasks.find((each) => each.id === id);
  if (!task) throw new GraphQLError(`No task ${id}`, { extensions: { code: 'NOT_FOUND', errorId: randomUUID() } });
  return task;
}
const resolvers = {
  Query: {
    task: (_, { id }) => find(id),
    tasks(_, { first, after }) {
      const all = tasks.map((node) => ({ node, cursor: base64(`${node.createdAt}|${node.title}`) }));
      const edges = all.slice(all.findIndex(({ cursor }) => cursor === after) + 1).slice(0, first);
      return { edges, endCursor: edges.at(-1)?.cursor, total: tasks.length };
    },
  },
  Mutation: {
    add(_, { title }) {
      const due = new Date(Date.now() + 3 * 86400_000).toISOString().slice(0, 10);
      tasks.push({ id: base64(`Task:${randomUUID()}`), title, done: false, createdAt: new Date().toISOString(), due });
      return tasks.at(-1);
    },
    finish: (_, { id }) => Object.assign(find(id), { done: true, doneAt: Date.now() }),
  },
};
const server = new ApolloServer({
  typeDefs,
  resolvers,
  plugins: [noReporting()],
  includeStacktraceInErrorResponses: true,
});
await startStandaloneServer(server, { listen: { port: Number(process.env.PORT), host: '127.0.0.1' } });
console.log('ready');
