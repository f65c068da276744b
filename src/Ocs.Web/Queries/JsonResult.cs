using System.Text.Json;

namespace Ocs.Web.Queries;

internal static class JsonResult
{
    public static void Write(QueryResult result, Stream output)
    {
        using var json = new Utf8JsonWriter(output);
        json.WriteStartObject();
        json.WritePropertyName("columns");
        JsonSerializer.Serialize(json, result.Columns.Select(column => new { column.Name, column.Type }), Json.Options);
        json.WriteStartArray("rows");
        foreach (var row in result.Rows)
        {
            json.WriteStartArray();
            foreach (var (column, value) in result.Columns.Zip(row))
                WriteValue(json, column, value);
            json.WriteEndArray();
        }
        json.WriteEndArray();
        json.WriteString("source", result.Source);
        json.WriteNumber("age_seconds", result.AgeSeconds);
        json.WritePropertyName("plan");
        JsonSerializer.Serialize(json, result.Plan, Json.Options);
        json.WriteEndObject();
    }

    /// <summary>A number has all the warehouse's digits. NaN and the infinities, which JSON lacks, are strings.</summary>
    private static void WriteValue(Utf8JsonWriter json, QueryColumn column, string? value)
    {
        if (value is null)
            json.WriteNullValue();
        else if (column.Type == "boolean")
            json.WriteBooleanValue(value == "t");
        else if (column.IsNumber && char.IsAsciiDigit(value[^1]))
            json.WriteRawValue(value);
        else
            json.WriteStringValue(value);
    }
}
