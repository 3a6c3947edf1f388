import { and, eq, isNull, type SQL, sql } from "drizzle-orm";
import type { SQLiteColumn, SQLiteTable, SQLiteUpdateSetSource } from "drizzle-orm/sqlite-core";
import { type Database, insertIf, type Statement } from "./database.ts";

type Owned = SQLiteTable & { tenant_uid: SQLiteColumn };

interface ListOptions {
  where?: SQL | undefined;
  orderBy?: SQL | SQLiteColumn;
  limit?: number;
}

/** The rows of one tenant, or with `null` the operator's own. Handlers get this and never the database. */
export class Scope {
  readonly tenantUid: string | null;
  readonly #db: Database;

  constructor(db: Database, tenantUid: string | null) {
    this.#db = db;
    this.tenantUid = tenantUid;
  }

  /** The operator's rows, for the catalog that lies beneath a tenant's. */
  operator(): Pick<Scope, "list"> {
    return new Scope(this.#db, null);
  }

  #within(table: Owned, where?: SQL): SQL | undefined {
    return and(
      this.tenantUid === null ? isNull(table.tenant_uid) : eq(table.tenant_uid, this.tenantUid),
      where,
    );
  }

  async list<Table extends Owned>(table: Table, options: ListOptions = {}): Promise<Table["$inferSelect"][]> {
    return (await this.#db
      .select()
      .from(table as Owned)
      .where(this.#within(table, options.where))
      .orderBy(options.orderBy ?? sql`rowid`)
      .limit(options.limit ?? Number.MAX_SAFE_INTEGER)) as Table["$inferSelect"][];
  }

  async find<Table extends Owned>(
    table: Table,
    where: SQL | undefined,
  ): Promise<Table["$inferSelect"] | undefined> {
    return (await this.list(table, { where, limit: 1 }))[0];
  }

  /** A subquery, for making a statement conditional. */
  count(table: Owned, where?: SQL): SQL {
    return sql`(SELECT count(*) FROM ${table} WHERE ${this.#within(table, where)})`;
  }

  insert<Table extends Owned>(
    table: Table,
    row: Omit<Table["$inferInsert"], "tenant_uid">,
    condition?: SQL,
  ): Statement {
    return insertIf(
      this.#db,
      table,
      { ...row, tenant_uid: this.tenantUid } as Table["$inferInsert"],
      condition,
    );
  }

  update<Table extends Owned>(
    table: Table,
    values: SQLiteUpdateSetSource<Table>,
    where: SQL | undefined,
  ): Statement {
    return this.#db.update(table).set(values).where(this.#within(table, where));
  }

  delete(table: Owned, where: SQL | undefined): Statement {
    return this.#db.delete(table).where(this.#within(table, where));
  }
}
