namespace Ocs.Web;

/// <summary>What the dashboard of a demo says on every page, and the login and query that its query box starts with.</summary>
public sealed record DemoNotice(string Text, string User, string Sql);
