namespace Ocs.Warehouses;

/// <summary>Tells one warehouse from another. A physical standby has its primary's.</summary>
/// <param name="Database">Unique within a server.</param>
/// <param name="Server">Null if the account may not read it.</param>
public sealed record WarehouseIdentity(string Database, string? Server)
{
    public bool Matches(WarehouseIdentity other) => Database == other.Database && (Server is null || other.Server is null || Server == other.Server);

    public override string ToString() => Server is null ? Database : $"{Database} on server {Server}";
}
