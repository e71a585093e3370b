// What a Postern script is given, and what it may answer. Keep this file beside your scripts, and
// set "lib": ["es2023"] and "types": [] so that an editor offers nothing else.

declare namespace Postern {
  type Claims = Record<string, unknown>;

  /** The standard attributes of OpenID Connect, and HitKey's. */
  interface Profile {
    name?: string;
    given_name?: string;
    family_name?: string;
    middle_name?: string;
    nickname?: string;
    profile?: string;
    picture?: string;
    website?: string;
    gender?: string;
    birthdate?: string;
    zoneinfo?: string;
    locale?: string;
    display_name?: string;
    native_script?: string;
    preferred_order?: "western" | "eastern";
    phone_number?: string;
    phone_number_verified?: boolean;
    address?: Record<string, string>;
  }

  interface Account extends Profile {
    id: string;
    email: string | null;
    email_verified: boolean;
    username: string | null;
    /** Routes, such as "acme/emea". */
    organizations: string[];
    /** Those that it holds for the whole provider. */
    roles: string[];
    /** By route. `AcceptPassword` cannot give these. */
    readonly organization_roles: Record<string, string[]>;
    attributes: Record<string, unknown>;
  }

  interface Application {
    client_id: string;
    name: string;
  }

  interface TokenClaims extends Claims {
    iss: string;
    sub: string;
  }

  type Script<Input, Answer> = (input: Input) => Promise<Answer>;

  type ClaimMapper = Script<
    {
      /** Without the client's secret. A repeated parameter is an array. */
      request_body: Record<string, string | string[]>;
      /** What the token gets unless the script overrides it. */
      requested_scopes: string[];
      /** Null if the subject token is a client's own. */
      account: Account | null;
      subject_claims: TokenClaims;
      actor_claims: TokenClaims | null;
      application: Application;
    },
    ClaimMapping | DenyRequest
  >;

  /** What every hook is given. */
  interface HookInput<KnownAccount extends Account | null> {
    account: KnownAccount;
    /** Null at /auth/*, which has no client. */
    application: Application | null;
    requested_scopes: string[];
    customer: { ip_address: string | null; user_agent: string | null; info: KnownAccount };
  }

  type Reason = "account_unknown" | "account_disabled" | "outside_base_organization";
  type Verdict = void | AllowAuthentication | ShowErrorMessage | DenyRequest;

  /** `identifier` is null for a passkey. */
  type AtFailedIdentification = Script<
    HookInput<Account | null> & { identifier: string | null; reason: Reason },
    Verdict
  >;
  type AfterIdentification = Script<HookInput<Account> & { identifier: string | null }, Verdict>;
  type BeforePasswordValidation = Script<
    HookInput<Account | null> & { identifier: string; password: string; has_password: boolean },
    Verdict | AcceptPassword
  >;
  type AfterFailedAuthentication = Script<
    HookInput<Account | null> & { identifier: string; reason: Reason | "password_wrong" },
    Verdict
  >;
  type AfterLogin = Script<HookInput<Account> & { amr: string[] }, void>;
  type BeforeIdTokenGeneration = Script<
    HookInput<Account> & { claims: TokenClaims },
    void | ClaimMapping | DenyRequest
  >;

  interface RequestOptions {
    method?: string;
    headers?: Record<string, string> | [string, string][];
    body?: string;
    redirect?: "follow" | "manual";
  }

  interface Response {
    ok: boolean;
    status: number;
    url: string;
    headers: { get(name: string): string | null; has(name: string): boolean };
    text(): Promise<string>;
    json(): Promise<any>;
  }
}

/**
 * Sets claims, drops those that are null, and may replace the scopes. In
 * before_id_token_generation, `claims` are for the ID token and `accessClaims` for the access token.
 */
declare class ClaimMapping {
  constructor(claims?: Postern.Claims, scopes?: string[] | string | null, accessClaims?: Postern.Claims);
  private readonly claimMapping: unknown;
}

/** Refuses the request with this `error` and `error_description`. Throw it or return it. */
declare class DenyRequest {
  constructor(error?: string, description?: string);
  private readonly denyRequest: unknown;
}

/** A `DenyRequest` whose `error` is `access_denied`. */
declare class ErrorDenyRequest extends DenyRequest {
  constructor(description?: string);
}

/** Carries on, as returning nothing does. */
declare class AllowAuthentication {
  private readonly allowAuthentication: unknown;
}

/** Refuses this attempt with a message, and lets the person try again. */
declare class ShowErrorMessage {
  constructor(message: string);
  private readonly showErrorMessage: unknown;
}

/** Stores the password, and makes the account if there is none. Ignored if there is a password. */
declare class AcceptPassword {
  constructor(account?: Partial<Postern.Account>);
  private readonly acceptPassword: unknown;
}

/** Reaches only the hosts in `scripts.allowed_hosts`. */
declare function fetch(url: string, options?: Postern.RequestOptions): Promise<Postern.Response>;

declare const secrets: {
  /** Rejects if `scripts.secrets` has none of that name. */
  get(name: string): Promise<string>;
};

declare const console: Record<
  "debug" | "log" | "info" | "warn" | "error",
  (...values: unknown[]) => void
>;

declare function atob(base64: string): string;
declare function btoa(bytes: string): string;
