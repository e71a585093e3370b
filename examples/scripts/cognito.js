// The before_password_validation hook: checks a password against Amazon Cognito at each person's
// first sign-in. Postern then keeps the password, and Cognito is not asked about them again.
// docs/guides/leaving-cognito.md says how to set it up.

/** The endpoint of your user pool's Region. */
const COGNITO = "https://cognito-idp.eu-west-1.amazonaws.com/";

/** If true, someone who has a second factor at Cognito gets in with their password alone. */
const ACCEPT_WITHOUT_SECOND_FACTOR = false;

/** Cognito sends these only after the right password. */
const SECOND_FACTOR_CHALLENGES = ["SOFTWARE_TOKEN_MFA", "SMS_MFA", "EMAIL_OTP", "SELECT_MFA_TYPE", "MFA_SETUP"];

const REFUSALS = ["UserNotFoundException", "UserNotConfirmedException", "PasswordResetRequiredException"];
/** NotAuthorizedException also reports a lockout and a faulty app client, which are no refusals. */
const REFUSAL_MESSAGES = /^(Incorrect username or password|User is disabled|Temporary password has expired)/;

const TEXT_CLAIMS = ["name", "given_name", "family_name", "middle_name", "nickname", "gender", "zoneinfo", "locale", "phone_number"];
const LINK_CLAIMS = ["profile", "picture", "website"];

/**
 * @typedef {object} Answer What InitiateAuth answers, with tokens, a challenge or an error.
 * @property {{ IdToken: string }} [AuthenticationResult]
 * @property {string} [ChallengeName]
 * @property {{ USER_ID_FOR_SRP?: string }} [ChallengeParameters]
 * @property {string} [__type]
 * @property {string} [message]
 */

/** @typedef {Record<string, any> & { sub: string, "cognito:groups"?: string[] }} IdClaims */

/** @type {Postern.BeforePasswordValidation} */
module.exports = async function ({ identifier, password, account, has_password }) {
  if (has_password) return;
  // No name at Cognito has a space, or is longer than this.
  if (!/^\S{1,128}$/u.test(identifier)) return;

  // The identifier is in lower case, and a user pool may tell the cases apart.
  const username = account?.username?.toLowerCase() === identifier ? account.username : identifier;
  const answer = await initiateAuth(username, password);
  if (!answer) return;
  if (!answer.AuthenticationResult) return judgeChallenge(answer, account);

  const claims = claimsOf(answer.AuthenticationResult.IdToken);
  if (!account) return acceptNewcomer(claims, identifier);
  // Since the export, the name may have passed to someone else at Cognito.
  if (claims.sub === account.id) return new AcceptPassword();
  console.warn(`Cognito's user ${claims.sub} has a name of the account ${account.id}`);
};

/**
 * Null if Cognito refuses the person. Throws if it gives no verdict, so that Postern answers 503.
 * @param {string} username
 * @param {string} password
 * @returns {Promise<Answer | null>}
 */
async function initiateAuth(username, password) {
  const response = await fetch(COGNITO, {
    method: "POST",
    redirect: "manual",
    headers: {
      "content-type": "application/x-amz-json-1.1",
      "x-amz-target": "AWSCognitoIdentityProviderService.InitiateAuth",
    },
    body: JSON.stringify({
      AuthFlow: "USER_PASSWORD_AUTH",
      ClientId: await secrets.get("COGNITO_CLIENT_ID"),
      AuthParameters: { USERNAME: username, PASSWORD: password },
    }),
  });
  // An error is logged, so none may quote the body: neither the parser's nor Cognito's message.
  /** @type {Answer | null} */
  const answer = await response.json().catch(() => null);
  if (response.ok && answer) return answer;

  const type = answer?.__type?.split("#").pop() ?? "";
  const message = answer?.message ?? "";
  const isRefusal = type === "NotAuthorizedException" ? REFUSAL_MESSAGES.test(message) : REFUSALS.includes(type);
  if (response.status === 400 && isRefusal) return null;
  throw new Error(`Cognito answered ${response.status} ${type || "with an unreadable body"}`);
}

/**
 * @param {Answer} answer
 * @param {Postern.Account | null} account
 * @returns {AcceptPassword | ShowErrorMessage}
 */
function judgeChallenge({ ChallengeName = "", ChallengeParameters }, account) {
  // An administrator has seen a temporary password, so it must not become the lasting one.
  if (ChallengeName === "NEW_PASSWORD_REQUIRED") {
    return new ShowErrorMessage("This password was temporary. Reset your password to choose your own.");
  }
  if (!SECOND_FACTOR_CHALLENGES.includes(ChallengeName)) {
    throw new Error(`Cognito sent no tokens, and the unknown challenge "${ChallengeName}"`);
  }
  // A challenge has no token. It names the user's real username, which is the `sub` in a pool
  // where people sign in by e-mail address.
  const user = ChallengeParameters?.USER_ID_FOR_SRP;
  const isOwner = account && user && [account.id, account.username].includes(user);
  if (ACCEPT_WITHOUT_SECOND_FACTOR && isOwner) return new AcceptPassword();
  return new ShowErrorMessage("Your second factor could not be moved. Reset your password, and then set it up again.");
}

/**
 * The token came straight from Cognito over TLS, so its signature needs no check (OpenID Connect
 * Core §3.1.3.7).
 * @param {string} idToken
 * @returns {IdClaims}
 */
function claimsOf(idToken) {
  try {
    const bytes = atob(idToken.split(".")[1].replaceAll("-", "+").replaceAll("_", "/"));
    // Scripts have no TextDecoder, but percent-decoding reads UTF-8.
    const escaped = [...bytes].map((byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, "0")}`);
    const claims = JSON.parse(decodeURIComponent(escaped.join("")));
    if (typeof claims.sub === "string" && claims.sub) return claims;
  } catch {
    // The parser's error could quote the token.
  }
  throw new Error("Cognito's ID token is unreadable");
}

/**
 * Makes the account of someone who signed up at Cognito after the export, as an import would.
 * @param {IdClaims} claims
 * @param {string} identifier
 * @returns {AcceptPassword | ShowErrorMessage}
 */
function acceptNewcomer(claims, identifier) {
  /** @type {string} */
  const name = claims["cognito:username"] ?? claims.sub;
  const username = name === claims.sub || name.includes("@") ? null : name;
  // Cognito also takes a phone number or a preferred_username, by which Postern finds nobody.
  if (![claims.email, username].some((own) => own?.toLowerCase() === identifier)) {
    return new ShowErrorMessage("Sign in with your e-mail address or your username.");
  }
  const custom = Object.entries(claims).filter(([claim]) => claim.startsWith("custom:"));
  return new AcceptPassword({
    ...profileOf(claims),
    id: claims.sub,
    email: claims.email,
    email_verified: isTrue(claims.email_verified),
    username,
    // Postern would refuse a comma in a role's name, or over 50 roles, and that would fail the sign-in.
    roles: claims["cognito:groups"]?.filter((group) => !group.includes(",")).slice(0, 50),
    attributes: { ...Object.fromEntries(custom), groups: claims["cognito:groups"] },
  });
}

/**
 * Leaves out a link or a birthdate that Postern would refuse, since that would fail the sign-in.
 * @param {IdClaims} claims
 * @returns {Postern.Profile}
 */
function profileOf(claims) {
  const links = LINK_CLAIMS.filter((claim) => /^https?:\/\/\S+$/.test(claims[claim]));
  return {
    ...Object.fromEntries([...TEXT_CLAIMS, ...links].map((claim) => [claim, claims[claim]])),
    birthdate: /^\d{4}-\d\d-\d\d$/.test(claims.birthdate) ? claims.birthdate : undefined,
    phone_number_verified: claims.phone_number && isTrue(claims.phone_number_verified),
    address: claims.address?.formatted && { formatted: claims.address.formatted },
  };
}

/**
 * Cognito writes a flag as a boolean or as text.
 * @param {unknown} flag
 * @returns {boolean}
 */
function isTrue(flag) {
  return flag === true || flag === "true";
}
