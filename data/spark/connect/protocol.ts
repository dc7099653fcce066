// The few messages of Spark Connect that barcast uses. Only the numbers and types must match the server's.
import protobuf from 'protobufjs';

const CALLER = 'string session = 1; User user = 2;';

const { root } = protobuf.parse(`
  syntax = "proto3";
  message User { string id = 1; }

  message Plan { Relation relation = 1; Command command = 2; }
  message Relation { Read read = 2; Limit limit = 8; Sql sql = 10; }
  message Read { Files files = 2; }
  message Files { string format = 1; map<string, string> options = 3; repeated string paths = 4; }
  message Limit { Relation input = 1; int32 rows = 2; }
  message Sql { string text = 1; }
  message Command { View view = 3; }
  message View { Relation input = 1; string name = 2; bool replace = 4; }

  message ExecutePlanRequest { ${CALLER} Plan plan = 3; string client = 4; repeated Choice options = 5; string operation = 6; }
  message Choice { Reattach reattach = 1; }
  message Reattach { bool allowed = 1; }
  message ExecutePlanReply { Batch batch = 2; string id = 13; Complete complete = 14; Progress progress = 18; }
  message Complete {}
  message Batch { bytes arrow = 2; }
  message Progress { repeated Stage stages = 1; }
  message Stage { int32 id = 1; int32 tasks = 2; int32 finishedTasks = 3; }

  message ReattachExecuteRequest { ${CALLER} string operation = 3; string client = 4; optional string after = 5; }
  message ReleaseExecuteRequest { ${CALLER} string operation = 3; Complete all = 5; }
  message ReleaseExecuteReply {}

  message AnalyzePlanRequest { ${CALLER} FilesOf filesOf = 9; }
  message FilesOf { Plan plan = 1; }
  message AnalyzePlanReply { FileList files = 7; }
  message FileList { repeated string urls = 1; }

  message ConfigRequest { ${CALLER} Change change = 3; }
  message Change { Settings set = 1; Names get = 2; }
  message Names { repeated string names = 1; }
  message Settings { map<string, string> values = 1; }
  message ConfigReply { map<string, string> values = 2; }

  message InterruptRequest { ${CALLER} int32 scope = 4; }
  message InterruptReply {}

  message ReleaseSessionRequest { ${CALLER} }
  message ReleaseSessionReply {}
`);

/** Files on the cluster. Their paths travel as fields of a message, never as SQL. */
export interface Files {
  format: 'text' | 'csv' | 'json' | 'parquet';
  paths: string[];
  options?: Record<string, string>;
}

export type Relation =
  { read: { files: Files } } | { limit: { input: Relation; rows: number } } | { sql: { text: string } };

export type Plan =
  { relation: Relation } | { command: { view: { input: Relation; name: string; replace: boolean } } };

export type Settings = Record<string, string>;

export interface Stage {
  id: number;
  tasks: number;
  finishedTasks: number;
}

/** The `scope` of an interrupt that stops all of a session's work. */
export const EVERYTHING = 1;

export interface Reply {
  id: string;
  batch?: { arrow: Uint8Array };
  progress?: { stages: Stage[] };
  /** On the last reply. A stream that ends without it is to be taken up again. */
  complete?: object;
}

export interface Calls {
  ExecutePlan: {
    request: { plan: Plan; client: string; operation: string; options: { reattach: { allowed: true } }[] };
    reply: Reply;
  };
  ReattachExecute: { request: { operation: string; client: string; after?: string }; reply: Reply };
  ReleaseExecute: { request: { operation: string; all: object }; reply: object };
  AnalyzePlan: { request: { filesOf: { plan: Plan } }; reply: { files: { urls: string[] } } };
  Config: {
    request: { change: { set: { values: Settings } } | { get: { names: string[] } } };
    reply: { values: Settings };
  };
  Interrupt: { request: { scope: number }; reply: object };
  ReleaseSession: { request: object; reply: object };
}

/** What gRPC needs to make a call: its path, and how to write the request and read a reply. */
export function method<Name extends keyof Calls>(name: Name) {
  const request = root.lookupType(`${name}Request`);
  const reply = root.lookupType(`${name === 'ReattachExecute' ? 'ExecutePlan' : name}Reply`);
  return [
    `/spark.connect.SparkConnectService/${name}`,
    (value: object) => Buffer.from(request.encode(value).finish()),
    (bytes: Buffer) => reply.toObject(reply.decode(bytes), { defaults: true }) as Calls[Name]['reply'],
  ] as const;
}
